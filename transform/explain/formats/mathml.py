"""A row of a formula as MathML.

Tall brackets are mostly borders, because stretched ones need a font that few systems have.
"""

from html import escape

from ...model.notation import Box, Bracketed, Matrix, Power, Quotient, Row, Token
from ...model.prose import printable

#: Gives a row with subscripts and one without the same height.
_STRUT = '<mspace height="0.8em" depth="0.4em"></mspace>'


def mathml(row: Row) -> str:
    """The elements for a row, to stand inside `<math>`."""
    return "".join(map(_box, row))


def _box(box: Box) -> str:
    match box:
        case Token():
            return _token(box)
        case Bracketed("()", [Token("sign", "mod"), *modulus]):
            return f"<mtext>&#x2003;(mod&#xa0;</mtext>{mathml(modulus)}<mtext>)</mtext>"
        case Bracketed(pair, inside):
            content = mathml(inside)
            is_tall = "<mtable" in content or "<mfrac" in content
            if is_tall and pair == "()":
                return f'<mrow class="round">{content}</mrow>'
            left, right = (f'<mo stretchy="{str(is_tall).lower()}">{c}</mo>' for c in pair)
            return f"<mrow>{left}{content}{right}</mrow>"
        case Power(base, exponent):
            return f"<msup><mrow>{mathml(base)}</mrow><mrow>{mathml(exponent)}</mrow></msup>"
        case Quotient(top, bottom):
            return f"<mfrac><mrow>{mathml(top)}</mrow><mrow>{mathml(bottom)}</mrow></mfrac>"
        case Matrix(cells):
            return f"<mtable>{_lines([list(map(mathml, line)) for line in cells])}</mtable>"
    lines = [
        [mathml(value), "<mtext>if&#xa0;</mtext>" + mathml(c) if c else "<mtext>otherwise</mtext>"]
        for value, c in box.cases
    ]
    return f'<mtable class="cases">{_lines(lines)}</mtable>'


def _lines(lines: list[list[str]]) -> str:
    cells = ("".join(f"<mtd>{_STRUT}{entry}</mtd>" for entry in line) for line in lines)
    return "".join(f"<mtr>{line}</mtr>" for line in cells)


def _token(token: Token) -> str:
    text = escape(printable(token.text))
    match token.kind:
        case "name":
            stem, subscript = map(_word, token.subscripted)
            return f"<msub>{stem}{subscript}</msub>" if token.subscripted[1] else stem
        case "function":
            return f"<mtext>{text}</mtext>"
        case "literal":
            return f"<mn>{text.replace('-', '−')}</mn>"
        case "times":
            return '<mo lspace="0.1em" rspace="0.1em">&#x2062;</mo>'
    return f'<mo form="{"prefix" if token.kind == "prefix" else "infix"}">{text}</mo>'


def _word(text: str) -> str:
    # Plain letters in an italic font, as the mathematical alphabets are often missing.
    text = escape(printable(text))
    return f"<mn>{text}</mn>" if text.isdigit() else f'<mi mathvariant="normal">{text}</mi>'

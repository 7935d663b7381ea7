"""A row of a formula in TeX's math mode, as both amsmath and GitHub read it."""

import math
import re
import unicodedata

from ...model.notation import SIGNS, Box, Bracketed, Matrix, Power, Quotient, Row, Token, text_of

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)


def _greek(name: str) -> str:
    case = "SMALL" if name.islower() else "CAPITAL"
    return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")


#: The characters beyond ASCII that math mode has a name for.
SYMBOLS = (
    {_greek(name): f"\\{name}" for name in _GREEK.split()}
    | {sign: forms[0] for sign, forms in SIGNS.items() if not sign.isascii()}
    | {"⌊": r"\lfloor", "⌋": r"\rfloor", "⌈": r"\lceil", "⌉": r"\rceil", "¬": r"\lnot"}
    | {"∞": r"\infty", "…": r"\ldots", "×": r"\times", "÷": r"\div", "±": r"\pm", "∈": r"\in"}
    | {"→": r"\rightarrow", "←": r"\leftarrow", "∩": r"\cap", "∅": r"\emptyset", "≈": r"\approx"}
)
_SPECIAL = {c: f"\\{c}" for c in "#$%&_{} "} | {c: rf"\text{{{c}}}" for c in "'\"`"}
_SPECIAL |= {"\\": r"\backslash ", "^": r"\hat{\ }", "~": r"\sim "}
#: A longer token is cut into pieces, so that a line can end inside it.
_PIECE = 12


def typeset(row: Row, room: float = math.inf) -> str:
    """The row. If it is wider than `room`, in ems, it is set so that TeX can break its lines."""
    return " ".join(_box(box, room) for box in row)


def width(row: Row) -> float:
    """About how many ems a row takes. It errs on the wide side."""
    return sum(map(_width, row))


def _width(box: Box) -> float:
    match box:
        case Token("sign", text):
            return 1.4 if len(text) == 1 else 2.6
        case Token("times" | "comma" | "prefix" as kind):
            return {"times": 0.2, "comma": 0.5, "prefix": 0.8}[kind]
        case Token(_, text):
            return sum(map(_letter_width, text))
        case Bracketed(_, inside):
            return width(inside) + (1.8 if _is_tall(inside) else 0.9)
        case Power(base, exponent):
            return width(base) + 0.8 * width(exponent)
        case Quotient(top, bottom):
            return max(width(top), width(bottom)) + 0.3
        case Matrix(cells):
            return sum(column + 1 for column in _columns(cells)) + 0.4
    return sum(_columns([list(case) for case in box.cases])) + 6.5


def _letter_width(letter: str) -> float:
    if not letter.isascii() and letter not in SYMBOLS:
        return 0.55 * len(ascii(letter))
    return 1 if letter in "mMW∞" else 0.8 if letter.isupper() or letter == "w" else 0.55


def _columns(cells: list[list[Row]]) -> list[float]:
    return [max(map(width, column)) for column in zip(*cells, strict=True)]


def _is_tall(row: Row) -> bool:
    return any(
        _is_tall(box.inside) if isinstance(box, Bracketed) else not isinstance(box, Token | Power)
        for box in row
    )


def _box(box: Box, room: float) -> str:
    is_wide = _width(box) > room
    match box:
        case Token(kind, text) if is_wide and kind in ("name", "function", "literal"):
            pieces = re.findall(rf"\S{{1,{_PIECE}}}\s?|\s", text)
            return r" \allowbreak ".join(_token(Token(kind, piece)) for piece in pieces)
        case Token():
            return _token(box) + (r" \allowbreak" if box.text in ",·/" and room < math.inf else "")
        case Bracketed("()", [Token("sign", "mod"), *modulus]):
            return rf"\pmod{{{typeset(modulus)}}}"
        case Bracketed(pair, inside):
            # No line can end between \left and \right.
            sizes = (r"\Biggl", r"\Biggr") if is_wide else (r"\left", r"\right")
            left, right = sizes if _is_tall(inside) else ("", "")
            content = typeset(inside, room - 2 if is_wide else math.inf)
            return f"{left}{_letters(pair[0])} {content} {right}{_letters(pair[1])}"
        case Power(base, exponent):
            return f"{typeset(base, room - width(exponent))}^{{{typeset(exponent)}}}"
        case Quotient(top, bottom):
            if is_wide:
                return typeset(box.on_one_line(), room)
            return rf"\frac{{{typeset(top)}}}{{{typeset(bottom)}}}"
        case Matrix(cells):
            lines = _cells(cells, room - len(_columns(cells)) - 0.4)
            return _environment("bmatrix", lines)
    lines = _cells([list(case) for case in box.cases], room - 6.5)
    ends = [[value, rf"\text{{if }} {c}" if c else r"\text{otherwise}"] for value, c in lines]
    return _environment("cases", ends)


def _environment(name: str, lines: list[list[str]]) -> str:
    # After \\, a square bracket would start an argument.
    body = r" \\ ".join(re.sub(r"^\[", "{}[", " & ".join(line)) for line in lines)
    return rf"\begin{{{name}}} {body} \end{{{name}}}"


def _cells(cells: list[list[Row]], room: float) -> list[list[str]]:
    """The entries. The columns that take more than their share of `room` become paragraphs."""
    widths, share = sorted(_columns(cells)), math.inf
    for index, column in enumerate(widths):
        if column > (fair := (room - sum(widths[:index])) / (len(widths) - index)):
            share = max(fair, 2)
            break
    return [[_cell(entry, share) for entry in line] for line in cells]


def _cell(entry: Row, room: float) -> str:
    if width(entry) <= room:
        return typeset(entry)
    return rf"\parbox{{{room:.1f}em}}{{\centering\strut${typeset(entry, room - 1.5)}$\strut}}"


def _token(token: Token) -> str:
    match token.kind:
        case "times":
            return r"\,"
        case "sign":
            return SIGNS[token.text][0]
        case "name":
            stem, subscript = token.subscripted
            return f"{_word(stem)}_{{{_word(subscript)}}}" if subscript else _word(stem)
        case "function":
            is_known = token.text in ("max", "min", "gcd", "log", "exp")
            return f"\\{token.text}" if is_known else rf"\mathrm{{{_letters(token.text)}}}"
    if re.fullmatch(r"[-−¬∞\d .,()+/]*", text_of([token])):
        return "".join(c if c.isascii() else _letters(c) for c in token.text).strip()
    return rf"\mathtt{{{_letters(token.text)}}}"


def _word(name: str) -> str:
    is_plain = len(name) == 1 and name.isalpha() or name.isdigit()
    return _letters(name) if is_plain else rf"\mathit{{{_letters(name)}}}"


def _letters(text: str) -> str:
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    letters = "".join(f"{SYMBOLS[c]} " if c in SYMBOLS else _SPECIAL.get(c, c) for c in shown)
    return letters if shown.endswith(" ") else letters.rstrip()

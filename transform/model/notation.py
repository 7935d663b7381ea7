"""Formulas as rows of tokens and boxes, in the order in which a person would write them.

SymPy's objects are only looked at, so this module does not import it.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

#: How tightly a row holds together.
_MAP, _LOGIC, _RELATION, _OTHER, _SUM, _PRODUCT, _POWER, _ATOM = range(8)

#: The signs that may stand between a formula's items: LaTeX, ASCII, and how tightly each binds.
SIGNS = {
    "↦": (r"\mapsto", "->", _MAP),
    "⇒": (r"\Rightarrow", "=>", _MAP),
    "∧": (r"\land", "and", _LOGIC),
    "∨": (r"\lor", "or", _LOGIC),
    "=": ("=", "=", _RELATION),
    "≠": (r"\neq", "!=", _RELATION),
    "≡": (r"\equiv", "==", _RELATION),
    "<": ("<", "<", _RELATION),
    ">": (">", ">", _RELATION),
    "≤": (r"\leq", "<=", _RELATION),
    "≥": (r"\geq", ">=", _RELATION),
    "mod": (r"\bmod", "mod", _OTHER),
    "∘": (r"\circ", "o", _OTHER),
    "⊕": (r"\oplus", "(+)", _OTHER),
    "⊗": (r"\otimes", "(x)", _OTHER),
    "∪": (r"\cup", "|", _OTHER),
    "+": ("+", "+", _SUM),
    "−": ("-", "-", _SUM),
    "·": (r"\cdot", "*", _PRODUCT),
    "/": ("/", "/", _PRODUCT),
}
_INFIX = {"Equality": "=", "Unequality": "≠", "StrictLessThan": "<", "StrictGreaterThan": ">"}
_INFIX |= {"LessThan": "≤", "GreaterThan": "≥", "And": "∧", "Or": "∨", "Implies": "⇒"}
_INFIX |= {"Mod": "mod", "Union": "∪", "MatMul": "·"}
_BRACKETS = {"Tuple": "()", "tuple": "()", "list": "[]", "FiniteSet": "{}", "Abs": "||"}
_BRACKETS |= {"floor": "⌊⌋", "ceiling": "⌈⌉"}


@dataclass(frozen=True)
class Token:
    """A variable, a function's name, a literal, a sign, a prefix, a comma or a silent product."""

    kind: Literal["name", "function", "literal", "sign", "prefix", "comma", "times"]
    text: str

    @property
    def subscripted(self) -> tuple[str, str]:
        """A name's stem and its subscript, which may be empty: x0 is x and 0, v_g is v and g."""
        match = re.fullmatch(r"([^\W\d_])(?:(\d+)|_([^\W_]+))|(\w+)_(\d+)", self.text)
        stem, subscript = filter(None, match.groups()) if match else (self.text, "")
        return stem, subscript


@dataclass(frozen=True)
class Bracketed:
    """A row between two characters."""

    pair: str
    inside: "Row"


@dataclass(frozen=True)
class Power:
    """A base, which has the brackets that it needs, and an exponent."""

    base: "Row"
    exponent: "Row"


@dataclass(frozen=True)
class Quotient:
    """One row over another."""

    top: "Row"
    bottom: "Row"

    def on_one_line(self) -> "Row":
        """The same with a slash."""
        return [*_held(self.top, _PRODUCT), Token("sign", "/"), *_held(self.bottom, _POWER)]


@dataclass(frozen=True)
class Matrix:
    """Lines of entries."""

    cells: list[list["Row"]]


@dataclass(frozen=True)
class Cases:
    """Values, each with its condition. The last condition may be empty, for "otherwise"."""

    cases: list[tuple["Row", "Row"]]


Box = Token | Bracketed | Power | Quotient | Matrix | Cases
Row = list[Box]


def sides(items: Sequence[Any]) -> list[list[Any]]:
    """A formula's items, split before each relation or arrow that is not in brackets."""
    found: list[list[Any]] = [[]]
    depth = 0
    for item in items:
        if isinstance(item, str):
            depth += (item == "(") - (item == ")")
            if not depth and found[-1] and item in SIGNS and SIGNS[item][2] <= _RELATION:
                found.append([])
        found[-1].append(item)
    return found


def row_of(*items: Any) -> Row:
    """The row for some items: SymPy objects, signs, commas, round brackets and literal text."""
    open_rows: list[Row] = [[]]
    for item in items:
        if not isinstance(item, str):
            open_rows[-1] += _expression(item)
        elif item == "(":
            open_rows.append([])
        elif item == ")" and open_rows[1:]:
            inside = open_rows.pop()
            open_rows[-1].append(Bracketed("()", inside))
        else:
            open_rows[-1].append(
                Token("sign" if item in SIGNS else "comma" if item == "," else "literal", item)
            )
    return _joined(open_rows, Token("literal", "("))


def _expression(item: Any) -> Row:
    kind, parts = type(item).__name__, getattr(item, "args", item)
    if kind in _BRACKETS:
        return [_listed(_BRACKETS[kind], parts)]
    if hasattr(item, "tolist"):
        return [Matrix([[_expression(entry) for entry in line] for line in item.tolist()])]
    if not hasattr(item, "args"):
        return [Token("literal", str(item))]
    if kind in _INFIX:
        operands = [_held(_expression(part), _tightness_inside(_INFIX[kind])) for part in parts]
        return _joined(operands, Token("sign", _INFIX[kind]))
    if item.is_Add:
        return _sum(parts if item.is_Matrix else item.as_ordered_terms())
    if _is_negative(item):
        return [Token("prefix", "−"), *_held(_expression(-item), _PRODUCT)]
    if item.is_Mul or item.is_Rational and item.q != 1 or _is_reciprocal(item):
        return _product(item)
    if item.is_Pow or kind == "MatPow":
        return [Power(_held(_expression(item.base), _ATOM), _expression(item.exp))]
    return _application(kind, item)


def _application(kind: str, item: Any) -> Row:
    """What is not arithmetic. Anything unknown is written as a call."""
    if kind == "Piecewise":
        cases = [(value, [] if test.is_Atom else _expression(test)) for value, test in item.args]
        return [Cases([(_expression(value), test) for value, test in cases])]
    if kind == "Lambda":
        given = item.signature if item.signature[1:] else item.signature[0]
        return row_of(given, "↦", item.expr)
    if kind == "Not":
        return [Token("prefix", "¬"), *_held(_expression(item.args[0]), _ATOM)]
    if kind == "Indexed":
        return [*_expression(item.base), _listed("[]", item.indices)]
    if kind == "UnevaluatedExpr":
        return _expression(item.args[0])
    if item.is_symbol or kind in ("MatrixSymbol", "IndexedBase"):
        return [Token("name", getattr(item, "name", str(item)))]
    if not item.args:
        text = repr(float(item)) if item.is_Float else str(item)
        return [Token("literal", "∞" if kind == "Infinity" else text)]
    name = kind.lower() if kind in ("Max", "Min") else kind
    return [Token("function" if name[1:] else "name", name), _listed("()", item.args)]


def _sum(terms: Iterable[Any]) -> Row:
    first, *others = sorted(terms, key=_is_negative)
    row = _held(_expression(first), _SUM)
    for term in others:
        sign, size = ("−", -term) if _is_negative(term) else ("+", term)
        row += [Token("sign", sign), *_held(_expression(size), _PRODUCT)]
    return row


def _product(item: Any) -> Row:
    top, bottom = [], []
    for factor in item.as_ordered_factors():
        if factor.is_Rational:
            top += [factor.p] * (factor.p != 1)
            bottom += [factor.q] * (factor.q != 1)
        elif _is_reciprocal(factor):
            bottom.append(factor.base**-factor.exp)
        else:
            top.append(factor)
    return [Quotient(_factors(top), _factors(bottom))] if bottom else _factors(top)


def _factors(factors: list[Any]) -> Row:
    first, *others = map(_expression, factors or [1])
    row = _held(first, _PRODUCT) if others else first
    for factor in (_held(other, _PRODUCT) for other in others):
        # Side by side, two numbers would read as one.
        row += [Token("sign" if text_of(factor)[0].isdigit() else "times", "·"), *factor]
    return row


def _is_negative(term: Any) -> bool:
    is_signed = (term.is_Mul or term.is_Number) and not term.is_Matrix
    return bool(is_signed and term.as_coeff_Mul()[0].is_extended_negative)


def _is_reciprocal(factor: Any) -> bool:
    return bool(factor.is_Pow and factor.is_commutative and _is_negative(factor.exp))


def _listed(pair: str, parts: Iterable[Any]) -> Bracketed:
    return Bracketed(pair, _joined([_expression(part) for part in parts], Token("comma", ",")))


def _joined(rows: list[Row], between: Token) -> Row:
    return [box for row in rows for box in (between, *row)][1:]


def _tightness_inside(sign: str) -> int:
    """What an operand needs to stand without brackets. Readers disagree on `a + b mod m`."""
    return _POWER if sign == "mod" else SIGNS[sign][2] + 1


def _tightness(box: Box) -> int:
    match box:
        case Token("sign", text):
            return SIGNS[text][2]
        case Token("prefix"):
            return _SUM
        case Token("times") | Quotient():
            return _PRODUCT
    return _POWER if isinstance(box, Power) else _ATOM


def _held(row: Row, tightness: int) -> Row:
    """The row, in brackets unless it holds together that tightly."""
    return row if all(_tightness(box) >= tightness for box in row) else [Bracketed("()", row)]


def text_of(row: Row) -> str:
    """A row on one line. A matrix is a list of its rows."""
    return "".join(map(_text, row))


def _text(box: Box) -> str:
    match box:
        case Token(kind, text):
            text = text.replace("−", "-")
            is_spaced = kind == "sign" and text != "/"
            return f" {text} " if is_spaced else f"{text} " if kind == "comma" else text
        case Bracketed("()", [Token("sign", "mod"), *modulus]):
            return f" (mod {text_of(modulus)})"
        case Bracketed(pair, inside):
            return pair[0] + text_of(inside) + pair[1]
        case Power(base, exponent):
            return f"{text_of(base)}^{text_of(_held(exponent, _ATOM))}"
        case Quotient():
            return text_of(box.on_one_line())
        case Matrix(cells):
            return "[" + ", ".join(f"[{', '.join(map(text_of, line))}]" for line in cells) + "]"
    ends = [(value, f"if {text_of(test)}" if test else "otherwise") for value, test in box.cases]
    return "{" + "; ".join(f"{text_of(value)} {end}" for value, end in ends) + "}"


def plain(*items: Any) -> str:
    """Some items of a formula on one line."""
    return text_of(row_of(*items))

"""Formulas in a fixed-width font, with matrices as matrices."""

from typing import Any

from rich.cells import cell_len

from ...model.derivation import Formula
from ...model.notation import SIGNS, Matrix, plain, row_of, sides, text_of
from ...model.prose import printable

Lines = list[str]

_ASCII = str.maketrans(
    {sign: forms[1] for sign, forms in SIGNS.items() if not sign.isascii()}
    | {"γ": "gamma", "δ": "delta", "…": "...", "∞": "inf", "¬": "not "}
    | {"⌊": "floor(", "⌋": ")", "⌈": "ceil(", "⌉": ")"}
)


def in_ascii(text: str) -> str:
    """The text with our signs spelled in ASCII, and escapes for any other letters."""
    return text.translate(_ASCII).encode("ascii", "backslashreplace").decode()


def draw(formula: Formula, width: int, has_unicode: bool) -> Lines:
    """The formula, broken at an equals sign or else at any sign if it is wider than `width`."""
    pieces: list[Lines] = []
    for side in sides(formula.items):
        terms = _terms(side, has_unicode)
        pieces += [_beside(terms)] if _width(_beside(terms)) <= width else terms
    bands = [pieces[0]]
    for piece in pieces[1:]:
        joined = _beside([bands[-1], piece])
        bands[-1:] = [joined] if _width(joined) <= width else [bands[-1], piece]
    gap = [""] if any(band[1:] for band in bands) else []
    return [line.rstrip() for band in bands for line in [*gap, *band]][len(gap) :]


def _terms(items: list[Any], has_unicode: bool) -> list[Lines]:
    """Pictures not to be broken: a sign stays with what follows, a bracket with what it holds."""
    terms: list[Lines] = []
    is_open = False
    if items[-4:-2] == ["(", "mod"]:
        items = [*items[:-4], plain(*items[-4:])]
    for item in items:
        sign = item if isinstance(item, str) and item in (*SIGNS, "(", ")") else None
        picture = _picture(item, has_unicode)
        terms.append(_beside([terms.pop(), picture]) if is_open or sign == ")" else picture)
        is_open = sign not in (None, ")")
    return terms


def _picture(item: Any, has_unicode: bool) -> Lines:
    spelled = printable if has_unicode else lambda text: in_ascii(printable(text))
    match row_of(item):
        case [Matrix(entries)] if entries:
            cells = [[spelled(text_of(entry)) for entry in row] for row in entries]
        case _:
            return [spelled(plain(item))]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    edges = ["⎡⎤", *["⎢⎥"] * (len(cells) - 2), "⎣⎦"]
    if not has_unicode or len(cells) == 1:
        edges = ["[]"] * len(cells)
    return [
        left
        + "  ".join(" " * (room - cell_len(c)) + c for c, room in zip(row, widths, strict=True))
        + right
        for row, (left, right) in zip(cells, map(tuple, edges), strict=True)
    ]


def _width(picture: Lines) -> int:
    return max(map(cell_len, picture))


def _beside(pictures: list[Lines]) -> Lines:
    """The pictures in a row, each centred on the middle line."""
    height = max(map(len, pictures))
    lines = [""] * height
    for picture in pictures:
        top, blank = (height - len(picture)) // 2, " " * _width(picture)
        for index in range(height):
            lines[index] += picture[index - top] if 0 <= index - top < len(picture) else blank
    return lines

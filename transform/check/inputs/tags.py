"""Tuples and dicts whose tag says what the other parts are, as in `("add", left, right)`.

Under `if e[0] == "add"`, the uses of `e` go to a clue of their own, its case. Cases that turn out
not to be those of a recursive record are merged back.
"""

import ast

from .clues import ITEM, KEY, Clue
from .reading import Reader

#: Uses that a record does not have.
_SEQUENTIAL = {"sequence", "str", "iterated", "stored"}


def case_of(reader: Reader, node: ast.If) -> tuple[str, Clue] | None:
    """The variable whose tag the `if` tests, and its clue within the body."""
    match node.test:
        case ast.Compare(
            ast.Name() | ast.Subscript() as left, [ast.Eq() | ast.In() as op], [right]
        ):
            value = reader.value_of(right)
        case _:
            return None
    is_choice = isinstance(op, ast.In) and type(value) in (list, tuple, set, frozenset, dict)
    values = list(value) if is_choice else [value] * isinstance(op, ast.Eq)
    if not values or any(type(each) is not str for each in values):
        return None
    tag = reader.read(left).root
    used = {n.id for statement in node.body for n in ast.walk(statement) if type(n) is ast.Name}
    is_final = isinstance(node.body[-1], ast.Return | ast.Raise)
    for name, whole in reader.names.items():
        is_whole = isinstance(whole, Clue) and "case" not in whole.root.marks
        if not is_whole or not (is_final or name in used):
            continue
        slots = whole.named("at")
        for key, slot in slots.items():
            if slot is tag and (key == 0 or type(key) is str):
                case = whole.part(("tag", (key, *sorted(values)))).mark("case")
                for place, part in slots.items():  # what is read before the test, every case has
                    case.part(("at", place)).merge(part)
                return name, case
    return None


def settle(clue: Clue) -> None:
    """Merge the cases back, unless the clue is a record that holds others like itself."""
    cases = list(clue.named("tag").values())
    if not cases:
        return
    is_record = not any(
        _SEQUENTIAL & each.marks or {ITEM, KEY} & each.parts.keys() for each in (clue, *cases)
    )
    if not is_record or clue in cases or not any(clue in case.family() for case in cases):
        clue.parts = {name: part for name, part in clue.parts.items() if name[0] != "tag"}
        for case in cases:
            clue.merge(case).marks.discard("case")

"""One index that every call steps, and a key that one call keeps, as the room in a knapsack is.

A first loop finds the keys that each row needs, which include those of the row before. A second
fills in the rows backward, and keeps two. No other cell is computed, however large the keys are.
"""

import ast
from functools import partial

from ...analysis.marks import Recur
from ...loops.polish.conditions import conjunction, has_type, negate
from ...loops.stacks.choice import on_stack
from ...model.rewrite import Claim
from ...syntax.nodes import Comment, make
from ...syntax.templates import assign, branch, code, expr, name, number
from ...syntax.tree import (
    COMPREHENSIONS,
    Block,
    children,
    find,
    has,
    integer,
    is_literal,
    is_name,
    same,
)
from ...syntax.variables import read, written
from .cell import CELL, Cell, Filled, all_entries, keeping
from .keys import Keys
from .levels import split_guards
from .lifetime import declared
from .linear import Sum, linear
from .regions import as_value, bounds, holds, reduced, specialised, sure
from .window import alternatives

_FIND = """
KEYS = {START: None}
SIZES = []
while IS_INSIDE:
    SIZES.append((I, LEN(KEYS)))
    for J in LIST(KEYS):
        CALLS
    I = NEXT
"""
_FILL = """
for I, SIZE in REVERSED(SIZES):
    PREVIOUS, ROW = ROW, {}
    LOOP
return ROW[START]
"""
#: Without a cache, the recursion took little memory however many keys it met.
_MAX_KEYS = 250_000
_MAX_BRANCHES = 6
_FITS = ("AMOUNT <= KEY", "KEY >= AMOUNT", "not AMOUNT > KEY", "not KEY < AMOUNT", "AMOUNT < KEY")


def layered(cell: Cell) -> Filled:
    """The loops, or a `Refusal`."""
    attempt, namer = cell.attempt, cell.attempt.namer
    calls = find(cell.body, Recur)
    columns = [{cell.step(call)[n] for call in calls} for n in (0, 1)]
    place = next((n for n in (0, 1) if columns[n] in ({1}, {-1})), None)
    if place is None or cell.indices[1 - place] in cell.sliced:
        raise cell.unfit()
    index, key, parameter = cell.indices[place], cell.indices[1 - place], cell.parameters[1 - place]
    guards, rest = split_guards(cell.body)
    tests = [test for guard in guards for test in alternatives(guard.test)]
    edges = [test for test in tests if key not in read(test)]
    if len(find(rest, ast.If)) > _MAX_BRANCHES:
        raise cell.unfit()
    is_kept = sure(
        rest, lambda n: [is_name(n.args[1 - place], key)] if isinstance(n, Recur) else []
    )
    if len(edges) != 1 or True not in is_kept or len(guards) != len(cell.front):
        raise cell.unfit()
    inner, outer = (specialised(cell.body, {edges[0]: held}.get) for held in (False, True))
    base = as_value(outer)
    if not base or has(base, Recur) or has(inner, ast.Raise, ast.Assert, ast.For, ast.Match):
        raise cell.unfit()
    is_endless = (
        index in cell.sliced
        and reduced(edges[0], partial(holds, values={index: Sum({})})) is not True
    )
    if is_endless or read(find(base, ast.Subscript)) & cell.sliced:
        raise cell.unfit()
    is_cached = cell.lifetime.is_complete
    keys = Keys(attempt, cell.lifetime)
    is_steady = keys.come_out_equal(parameter)
    if keys.shows_class(parameter) or (is_cached and not is_steady):
        raise cell.unfit()
    holes = {n.upper(): namer.fresh(n) for n in ("keys", "sizes", "size", "previous", "row")}
    holes |= {"I": index, "J": key, "START": parameter}
    builtins = {n.upper(): namer.builtin(n) for n in ("len", "list", "reversed")}
    noted = _Calls(cell, holes["KEYS"], 1 - place).block(inner, [])
    # A key that has met a base case stays among the others, so there must be few, and harmless.
    for guard in guards:
        for test in set(alternatives(guard.test)) - set(edges):
            is_rare = _is_rare(test, key, _never_negative(noted, key, []), {index, *written(inner)})
            if not (is_rare and is_literal(as_value(guard.body) or test)):
                raise cell.unfit()
    # An index that misses its base case must fail in the first loop, if it did in the recursion.
    items = [n for n in find(noted, ast.Subscript) if not is_name(n.value, holes["KEYS"])]
    may_fail = has(inner, ast.Subscript, ast.Div, ast.FloorDiv, ast.Mod)
    gaps = [
        (bound - cell.starts[index]) * (1 if columns[place] == {1} else -1)
        for bound in bounds(cell, index)
    ]
    is_met = (
        len(gaps) == 1
        and cell.integers.is_natural(gaps[0])
        and cell.integers.has(cell.parameters[place])
    )
    if may_fail and not is_met and index not in read([item.slice for item in items]):
        raise cell.unfit()
    # A key that moves by one makes no more keys than there are levels.
    is_bounded = is_cached or (_is_int(cell, parameter) and columns[1 - place] in ({0, 1}, {0, -1}))
    inside = negate(attempt, edges[0])
    room = expr("LEN(KEYS) < LIMIT", LIMIT=number(_MAX_KEYS), **holes, **builtins)
    forward = assign(index, cell.starts[index].code) + code(
        _FIND,
        IS_INSIDE=inside if is_bounded else ast.BoolOp(ast.And(), [inside, room]),
        CALLS=noted or [ast.Pass()],
        NEXT=calls[0].args[place],
        **holes,
        **builtins,
    )
    seeds = expr("{J: BASE for J in KEYS}", BASE=base, **holes)
    if is_literal(base):
        seeds = expr("DICT.fromkeys(KEYS, BASE)", DICT=namer.builtin("dict"), BASE=base, **holes)
    loop = cell.loop(
        code("for J in LIST(PREVIOUS)[:SIZE]: pass", **holes, **builtins),
        inner,
        lambda call: expr("PREVIOUS[KEY]", KEY=call.args[1 - place], **holes),
        keeping(expr("ROW[J]", **holes)),
    )
    hint = cell.hint("dict[int, RESULT]", base) if _is_int(cell, parameter) else None
    fill = declared(holes["ROW"], hint, seeds) + code(_FILL, LOOP=loop, **holes, **builtins)
    note = make(Comment, text="Find the keys that each row needs. Then fill in just those.")
    front: Block = list(cell.front) if tests[1:] or cell.sliced else []
    below = cell.result({index: linear(calls[0].args[place]), key: linear(key)})
    claims = [Claim(CELL, all_entries(holes["PREVIOUS"], name(key), below))]
    if is_bounded:
        return Filled([*front, note, *forward, *fill], claims)
    no_nan = (
        [] if is_steady else [expr("ALL(J == J for J in KEYS)", ALL=namer.builtin("all"), **holes)]
    )
    rows = [note, *forward, *branch(conjunction([edges[0], *no_nan]), fill, [])]
    if not _is_int(cell, parameter):
        rows = branch(has_type(attempt, parameter, "int"), rows, [])
    otherwise = make(Comment, text="Keys that no row can hold take the recursion's own way.")
    return Filled([*front, *rows, otherwise, *on_stack(attempt).body], claims)


def _is_int(cell: Cell, parameter: str) -> bool:
    known = cell.types.of(name(parameter))
    return known.kinds == {"int"} and not known.presumed


def _is_rare(test: ast.expr, key: str, is_natural: bool, moving: set[str]) -> bool:
    """Whether the test holds for at most one of the keys, which is the same in every row."""
    match test:
        case ast.Compare(ast.Name(own), [op], [value]) if own == key:
            is_least = is_natural and isinstance(op, ast.Lt | ast.LtE) and integer(value) == 0
            return is_least or (isinstance(op, ast.Eq) and not read(value) & {key, *moving})
    return False


def _never_negative(noted: Block, key: str, tests: list[ast.expr]) -> bool:
    """Whether each new key is this one less an amount that has been tested to fit."""
    for statement in noted:
        match statement:
            case ast.If(test, body, orelse):
                arms = [(body, test), (orelse, expr("not TEST", TEST=test))]
                if not all(_never_negative(arm, key, [*tests, fact]) for arm, fact in arms):
                    return False
            case ast.Assign([ast.Subscript(slice=new)]):
                amount = (linear(key) - linear(new)).code
                fits = [expr(form, KEY=key, AMOUNT=amount) for form in _FITS]
                if not any(same(form, test) for form in fits for test in tests):
                    return False
    return True


class _Calls:
    """Just the part of a body that decides its calls. Raises `Refusal` if a result does."""

    def __init__(self, cell: Cell, keys: str, place: int) -> None:
        self._cell, self._keys, self._place = cell, keys, place

    def block(self, block: Block, after: Block) -> Block:
        """Statements that note the keys of the calls, and then do what comes `after`."""
        if not block:
            return after
        statement, rest = block[0], block[1:]
        if isinstance(statement, ast.If):
            yes, no = (self.block(arm + rest, after) for arm in (statement.body, statement.orelse))
            return self._choice(statement.test, yes, no)
        later = [] if isinstance(statement, ast.Return) else self.block(rest, after)
        if not written(statement) & read(later):
            return self._noted(statement) + later
        if has(statement, Recur):
            raise self._cell.unfit()
        # The copy stands for no source line, so that the comments go to the second loop.
        return [make(type(statement), **dict(ast.iter_fields(statement))), *later]

    def _choice(self, test: ast.expr, yes: Block, no: Block) -> Block:
        if same(yes, no):
            return self._noted(test) + yes
        if has(test, Recur):
            raise self._cell.unfit()
        return branch(test, yes, no) if yes else branch(negate(self._cell.attempt, test), no, [])

    def _noted(self, node: ast.AST) -> Block:
        if not has(node, Recur):
            return []
        if isinstance(node, Recur) and not has(node.args, Recur):
            key = node.args[self._place]
            is_kept = is_name(key, self._cell.indices[self._place])
            return [] if is_kept else code("KEYS[KEY] = None", KEYS=self._keys, KEY=key)
        if isinstance(node, ast.IfExp):
            return self._choice(node.test, self._noted(node.body), self._noted(node.orelse))
        if isinstance(node, (Recur, ast.BoolOp, *COMPREHENSIONS)) or getattr(node, "ops", [])[1:]:
            raise self._cell.unfit()
        return [statement for child in children(node) for statement in self._noted(child)]

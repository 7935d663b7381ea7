"""Two indices that step by one: a table of which only the last two rows are kept.

f(i, j) = h(f(i - 1, j), f(i, j - 1))   ==>   for i in ...: for j in ...:
                                                  row.append(h(previous[j], row[-1]))
"""

import ast
from itertools import product

from ...analysis.kinds import NUMBERS
from ...analysis.marks import Recur
from ...loops.jumps import labelled
from ...loops.polish.conditions import negate
from ...model.rewrite import Claim
from ...steps.invariants import equal
from ...syntax.nodes import Comment, make
from ...syntax.templates import Filler, assign, code, expr, name
from ...syntax.tree import Block, all_same, children, find, has, is_literal, replace, same
from ...syntax.variables import read, substitute
from .cell import CELL, Filled, all_entries, keeping, looked_up
from .lifetime import declared
from .linear import Sum, linear
from .regions import Regions, specialised

_ROWS = "rows"
_BAND = """
SPANS = []
NEAR = FAR = START
while ROW_IS_INSIDE and NEAR_IS_INSIDE:
    while FAR != LAST and FAR_DIFFERS:
        FAR += 1
    SPANS.append((FAR, NEAR))
    if FAR != LAST:
        FAR += 1
    if NEAR_MATCHES:
        NEAR += 1
"""
_BACK = """
for FAR, NEAR in REVERSED(SPANS):
    I -= 1
    PREVIOUS, ROW = ROW, {EDGE: LEFT}
    LOOP
"""


class Rows:
    """Writes the loops, or raises `Refusal`."""

    def __init__(self, regions: Regions) -> None:
        self._regions, self._cell = regions, regions.cell
        self._namer = regions.cell.attempt.namer
        self._down, self._across = regions.axes
        if regions.width > 1:
            raise regions.cell.unfit()
        self._inner = regions.body(regions.inside, regions.inside)
        self._previous = self._namer.fresh("previous", "above")
        self._row = self._namer.fresh("row", "current")

    def whole(self) -> Filled:
        """Every cell between the call and the edges, if the recursion reaches them all."""
        regions, cell, namer = self._regions, self._cell, self._namer
        down, across = self._down, self._across
        regions.require_dense()
        left, top = regions.value(None, 0), regions.value(0, None)
        corner = regions.value(0, 0)
        past, is_endless = regions.past_edges()
        untested = regions.untested()
        work = [looked_up(s, lambda _: name("")) for s in [*self._inner, left, top, corner]]
        # A base value that is its index has that index's class.
        given = [looked_up(s, lambda _: name("")) for s in find(cell.body, ast.Return, ast.Assign)]
        is_counted = not read(work + given) & set(cell.indices)
        if untested and is_endless and is_counted and self._are_closed(untested):
            past = self._whole_numbers(past[0], untested)
        else:
            cell.attempt.require_ints(untested)
        holes = {"PREVIOUS": self._previous, "ROW": self._row, "I": down.index, "J": across.index}
        columns = across.span(cell, across.at(1), across.start)
        # How far from the edge the cell is, which is its place in the row.
        place = across.distance(linear(across.index))
        header = code("for J in COLUMNS: pass", COLUMNS=columns, **holes)
        if across.sign > 0 or across.edge.terms:
            place = linear(counter := namer.fresh("k", "place")) + 1
            text, enumerated = "for K, J in COLUMNS: pass", namer.call("enumerate", columns)
            if across.index not in read(work[:-3]):
                count = across.distance(across.start).code
                text, enumerated = "for K in COLUMNS: pass", namer.call("range", count)
            header = code(text, K=counter, COLUMNS=enumerated, **holes)

        def found(call: Recur, place: Sum = place, row: str = self._row) -> ast.expr:
            up, back = regions.step(call)
            at = (place - back).code if up else Sum({}, -1).code
            return expr("ROW[AT]", ROW=self._previous if up else row, AT=at)

        def keep(value: ast.expr, origin: ast.stmt) -> Block:
            return code("ROW.append(VALUE)", origin, ROW=self._row, VALUE=value)

        first = ast.List([looked_up(left, lambda call: found(call, Sum({})))], ast.Load())
        body = declared(self._row, cell.hint("list[RESULT]", left), first)
        body += cell.loop(header, self._inner, found, keep) + assign(self._previous, self._row)
        outer = down.header(cell, body)
        loop = labelled([replace(outer[0], body=body)], _ROWS)
        start = self._top(looked_up(top, lambda c: found(c, row=self._previous)), corner)
        is_int = all(cell.integers.has(term) for a in regions.axes for term in a.start.terms)
        around = [
            place for place in product([*regions.past, 0, *regions.inside], repeat=2) if any(place)
        ]
        # The loops give the corner's value too.
        is_needed = not is_int or any(regions.is_stopped([d], [e]) for d, e in around)
        front = regions.front() if is_needed else []
        above = {down.index: down.current(outer) + down.sign, across.index: linear(across.index)}
        every = across.span(cell, across.edge, across.start)
        row = expr("[CALL for J in EVERY]", CALL=cell.result(above), EVERY=every, **holes)
        claim = Claim(_ROWS, equal(name(self._previous), row))
        return Filled(front + past + start + loop + code("return PREVIOUS[-1]", **holes), [claim])

    def _are_closed(self, variables: set[str]) -> bool:
        """Whether only whole numbers reach the edges."""
        regions = self._regions
        tests = [each for guard in regions.guards for each in find(guard.test, ast.cmpop)]
        is_exact = all(isinstance(op, ast.Eq) for op in tests)
        stops = regions.is_stopped([0], regions.inside) and regions.is_stopped(regions.inside, [0])
        is_steady = not any(axis.edge.terms for axis in regions.axes)
        return is_exact and stops and is_steady and variables <= set(self._cell.parameters)

    def _whole_numbers(self, check: ast.stmt, variables: set[str]) -> Block:
        """A whole number of any class counts the same levels, and any other never ends."""
        assert isinstance(check, ast.If)
        names, attempt = sorted(variables), self._cell.attempt
        attempt.presumed |= variables
        tests = [*getattr(check.test, "values", [check.test]), *(expr("N % 1", N=n) for n in names)]
        whole = [assign(n, attempt.namer.call("int", name(n)))[0] for n in names]
        return [replace(check, test=ast.BoolOp(ast.Or(), tests)), *whole]

    def _top(self, value: ast.expr, corner: ast.expr) -> Block:
        """The row at the edge."""
        cell, across = self._cell, self._across
        hint = cell.hint("list[RESULT]", corner)
        holes: dict[str, Filler] = {"J": across.index, "VALUE": value}
        if not same(self._regions.filled(value, {across.index: across.edge}), corner):
            work = code("ROW.append(VALUE)", ROW=self._previous, VALUE=value)
            loop = [replace(across.header(cell, work)[0], body=work)]
            return declared(self._previous, hint, ast.List([corner], ast.Load())) + loop
        every = across.span(cell, across.edge, across.start)
        if across.index not in read(value) and self._regions.is_safe(value):
            row = expr("[VALUE] * COUNT", COUNT=(across.distance(across.start) + 1).code, **holes)
        elif isinstance(value, ast.Name):
            row = self._namer.call("list", every)
        else:
            row = expr("[VALUE for J in COLUMNS]", COLUMNS=every, **holes)
        return declared(self._previous, hint, row)

    def band(self) -> Filled:
        """Only the cells between the two outermost paths, where a match leads straight on.

        A mismatch leads to both neighbouring diagonals, and from there a path never strays by more
        than one. So the recursion reaches at least half of the band, however narrow that is.
        """
        regions, cell, namer = self._regions, self._cell, self._namer
        down, across = self._down, self._across
        matches = self._match()
        left, top = regions.value(None, 0), regions.value(0, None)
        corner = regions.filled(top, {across.index: across.edge})
        stops = regions.is_stopped([0], [0, *regions.inside]) and regions.is_stopped(
            regions.inside, [0]
        )
        if not (stops and all(map(regions.is_safe, [left, top]))):
            raise cell.unfit()
        corners = [corner, regions.filled(left, {down.index: down.edge}), regions.value(0, 0)]
        if not all_same(corners) or not self._is_plain_past():
            raise cell.unfit()
        cell.attempt.require_ints(regions.untested())
        is_sure = all(cell.integers.has(t) for axis in regions.axes for t in axis.start.terms)
        is_natural = all(cell.integers.is_natural(a.distance(a.start)) for a in regions.axes)
        front = [] if is_sure and is_natural and not cell.sliced else regions.front()
        near, far, spans = map(namer.fresh, ("near", "far", "spans"))
        holes = {"NEAR": near, "FAR": far, "SPANS": spans, "I": down.index, "J": across.index}
        holes |= {"ROW": self._row, "PREVIOUS": self._previous}
        on, back = ("+=", "-=")[:: down.sign]
        trace = _BAND.replace("+=", "+=" if across.sign > 0 else "-=")
        forward = assign(down.index, down.start.code) + code(
            f"{trace}    I {on} 1",
            START=across.start.code,
            ROW_IS_INSIDE=expr("I != EDGE", I=down.index, EDGE=down.edge.code),
            NEAR_IS_INSIDE=expr("NEAR != EDGE", NEAR=near, EDGE=across.edge.code),
            LAST=across.at(1).code,
            FAR_DIFFERS=negate(cell.attempt, substitute(matches, {across.index: name(far)})),
            NEAR_MATCHES=substitute(matches, {across.index: name(near)}),
            **holes,
        )
        # Where the band has run into the side, its last row is that one base value.
        ends = across.span(cell, linear(far) + across.sign, linear(near))
        base = top
        if not same(left, top):
            base = expr(
                "LEFT if J == EDGE else TOP",
                LEFT=left,
                J=across.index,
                TOP=top,
                EDGE=across.edge.code,
            )
            base = self._both(left, top) or base
        seeds = expr("{J: BASE for J in ENDS}", BASE=base, ENDS=ends, **holes)
        if across.index not in read(base):
            seeds = expr(
                "DICT.fromkeys(ENDS, BASE)", DICT=namer.builtin("dict"), BASE=base, ENDS=ends
            )

        def found(call: Recur) -> ast.expr:
            row = self._previous if regions.step(call)[0] else self._row
            return expr("ROW[AT]", ROW=row, AT=call.args[1])

        header = code(
            "for J in SPAN: pass", SPAN=across.span(cell, linear(far), linear(near)), **holes
        )
        fill = code(
            _BACK.replace("-=", back),
            REVERSED=namer.builtin("reversed"),
            EDGE=across.edge.code,
            LEFT=left,
            LOOP=cell.loop(header, self._inner, found, keeping(expr("ROW[J]", **holes))),
            **holes,
        )
        note = make(Comment, text="Find the columns that each row needs. Then fill in just those.")
        start = declared(self._row, cell.hint("dict[int, RESULT]", top), seeds)
        body = [*front, note, *forward, *start, *fill, *code("return ROW[NEAR]", **holes)]
        above = {down.index: linear(down.index) + down.sign, across.index: linear(across.index)}
        test = all_entries(self._previous, name(across.index), cell.result(above))
        return Filled(body, [Claim(CELL, test)])

    def _both(self, left: ast.expr, top: ast.expr) -> ast.expr | None:
        """One sum for the base values along both edges, as `i + j` is for `i` and `j`."""
        down = self._down
        if not all(map(self._cell.is_counter, [*linear(left).terms, *linear(top).terms])):
            return None
        return (linear(left) + linear(top) - linear(left).at({down.index: down.edge})).code

    def _is_plain_past(self) -> bool:
        """Whether the cells past each edge are base cases all, or just like those inside."""
        regions = self._regions
        ways = []
        for axis in regions.axes:
            is_inside = self._cell.integers.is_natural(axis.distance(axis.start))
            is_closed = not is_inside and not regions.is_stopped(*regions.beyond(axis))
            ways.append([*(regions.past if is_closed else []), *regions.inside])
        return same(regions.body(*ways), self._inner)

    def _match(self) -> ast.expr:
        """The test under which only the diagonal call is made. Otherwise both neighbours are."""
        regions, cell = self._regions, self._cell
        first = self._inner[0]
        chooser = first if isinstance(first, ast.If) else getattr(first, "value", None)
        test = getattr(chooser, "test", None)
        if not isinstance(test, ast.Compare) or not isinstance(test.ops[0], ast.Eq | ast.NotEq):
            raise cell.unfit()
        sides, is_equal = [test.left, *test.comparators], isinstance(test.ops[0], ast.Eq)
        tests: list[ast.expr] = [t for t in find(self._inner, ast.Compare) if same(t, test)]
        yes, no = (
            specialised(self._inner, dict.fromkeys(tests, held).get)
            for held in (is_equal, not is_equal)
        )
        is_straight = (
            {regions.step(call) for call in find(yes, Recur)} == regions.steps(yes) == {(1, 1)}
        )
        indexed = [read(side) & set(cell.indices) for side in sides]
        are_items = all(isinstance(side, ast.Subscript) for side in sides) and not has(test, Recur)
        are_apart = sorted(map(sorted, indexed)) == [[i] for i in sorted(cell.indices)]
        if not (is_straight and regions.steps(no) >= {(0, 1), (1, 0)} and are_items and are_apart):
            raise cell.unfit()
        if not self._cannot_fail([*yes, *no], sides):
            raise cell.unfit()
        return test if is_equal else negate(cell.attempt, test)

    def _cannot_fail(self, block: Block, items: list[ast.expr]) -> bool:
        """Whether the block only adds and compares results, and items of strings that were read."""
        cell = self._cell
        result = cell.types.promised if "?" in cell.types.result.kinds else cell.types.result
        texts = [s for s in items if cell.types.of(vars(s)["value"]).kinds == {"str"}]
        texts = texts if result.kinds == {"str"} else []

        def visit(node: ast.AST) -> bool:
            if isinstance(node, Recur) or any(same(node, text) for text in texts):
                return True
            if isinstance(node, ast.Call):
                is_choice = cell.attempt.function.external(node.func) in ("min", "max")
                keys = {cell.attempt.function.external(keyword.value) for keyword in node.keywords}
                is_keyed = keys <= ({"len"} if texts else set())
                return is_choice and is_keyed and bool(node.args[1:]) and all(map(visit, node.args))
            if isinstance(node, ast.Name):
                return node.id in cell.attempt.facts.locals - set(cell.attempt.function.parameters)
            plain = (ast.Return, ast.Assign, ast.BinOp, ast.Add, ast.If, ast.IfExp, ast.Compare)
            is_plain = isinstance(node, (*plain, ast.Lt, ast.LtE, ast.Gt, ast.GtE)) or is_literal(
                node
            )
            return is_plain and all(map(visit, children(node)))

        is_scalar = result.within(NUMBERS) or result.kinds == {"str"}
        return is_scalar and all(map(visit, block))

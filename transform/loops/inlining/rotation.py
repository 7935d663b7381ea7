"""Several calls of one member as a single call in a loop, so that its body is inlined once.

    x = g()                      first = True
    while more():       ==>      while True:
        x += g()                     y = g()
                                     if first: x = y
                                     else: x += y
                                     if not more(): break
                                     first = False

A variable that only the later calls need has no value at the first, so no frame could save it. It
gets a dummy; where that would not be of its type, it waits in a tuple that starts as None.
"""

import ast
from collections.abc import Set
from dataclasses import dataclass

from ...analysis.functions import Function
from ...analysis.marks import Recur
from ...lower.statements import call_of
from ...model.refusal import Refusal
from ...syntax.blocks import blocks, ends, falling, is_endless, loop_exits, map_blocks, reachable
from ...syntax.nodes import Jump, make
from ...syntax.parts import arguments, assignments
from ...syntax.templates import assign, branch, code, expr, name, number, pack, target
from ...syntax.tree import (
    Block,
    all_same,
    find,
    has,
    is_literal,
    is_name,
    rebuild,
    replace,
    same,
    walk,
)
from ...syntax.variables import read, rename, written
from ..hints import generic, union
from ..jumps import again, labelled, leave, resolve_jumps
from .host import Host, annotated, parallel

_ROUND = "rotated"
_DUMMIES: dict[str, float | str] = {"int": 0, "float": 0.0, "str": "", "bool": False}


@dataclass
class _Site:
    """A call, and what follows it up to the next test of whether there is another."""

    statement: ast.stmt
    call: Recur
    rest: Block

    @property
    def targets(self) -> list[ast.expr]:
        return list(getattr(self.statement, "targets", []))


def rotated(host: Host, block: Block, callee: Function) -> Block:
    """The block with the calls of `callee` merged, wherever their places allow that."""
    holders = [index for index, statement in enumerate(block) if _count([statement], callee)]
    if len(holders) == 2 and call_of(block[holders[0]]):
        first, last = holders
        try:
            loop = _Rotation(host, callee, block[first : last + 1]).code()
            return block[:first] + loop + block[last + 1 :]
        except Refusal:
            pass
    return [map_blocks(each, lambda inner: rotated(host, inner, callee)) for each in block]


def folded(block: Block, calls: Set[ast.AST]) -> Block:
    """`S; while c: C; S` as `while True: S; if not c: break; C`, if S makes one of `calls`."""
    out: Block = []
    for statement in block:
        match statement:
            case ast.While(test, [*steps, last], []) if out and same(out[-1], last):
                is_plain = not blocks(last) and not loop_exits(steps, ast.Continue)
                if is_plain and not calls.isdisjoint(walk(last)) and not is_endless(statement):
                    text = "while True:\n FIRST\n if not TEST: break\n STEPS"
                    out += code(text, statement, FIRST=[out.pop()], TEST=test, STEPS=steps)
                    continue
        out.append(map_blocks(statement, lambda inner: folded(inner, calls)))
    return out


def _count(block: Block, callee: Function) -> int:
    return sum(call.reference.callee is callee for call in find(block, Recur))


class _Rotation:
    """`region` starts with the first call, and ends with the statement that has the others."""

    def __init__(self, host: Host, callee: Function, region: Block) -> None:
        self._host, self._callee = host, callee
        first, *between, self._last = region
        self._is_loop = isinstance(self._last, ast.While)
        self._own = vars(self._last)["body"] if self._is_loop else [self._last]
        self._sites: list[_Site] = []
        self._find([first], between)
        self._find(self._own, [])
        leaves = loop_exits(region) or (self._is_loop and vars(self._last)["orelse"])
        is_plain = all(not isinstance(s.statement, ast.Return) for s in self._sites)
        if leaves or not is_plain or _count(region, callee) != len(self._sites):
            raise Refusal("the calls do not take turns")
        if any(_count(site.rest, callee) for site in self._sites):
            raise Refusal("a round makes two calls")
        self._live = {site.statement: host.live_after(site.statement) for site in self._sites}
        known = self._live[first] | read(first) | set(host.function.parameters)
        late = {frozenset(self._live[s.statement] - known) for s in self._sites[1:]}
        if len(late) > 1:
            raise Refusal("the calls need different variables")
        self._late = sorted(late.pop() & host.own & written(region))
        if not all(host.is_spare(variable, set()) for variable in self._late):
            raise Refusal("a handler or a closure could see a dummy")

    def _find(self, block: Block, after: Block) -> None:
        for index, statement in enumerate(block):
            rest = reachable(block[index + 1 :] + after)
            if (call := call_of(statement)) and call.reference.callee is self._callee:
                rest = falling(rest, lambda s: s in loop_exits(rest, ast.Continue))  # noqa: B023
                if loop_exits(rest, ast.Continue):
                    raise Refusal("a round may end early")
                self._sites.append(_Site(statement, call, rest))
            elif isinstance(statement, ast.If):
                self._find(statement.body, rest)
                self._find(statement.orelse, rest)

    def _is_spare(self, variable: str) -> bool:
        """Whether the variable may be assigned at each call."""
        return self._host.is_spare(variable, frozenset().union(*self._live.values()))

    def code(self) -> Block:
        call, passing = self._one_call()
        result, arms = self._one_result()
        units = self._units(arms)
        # Sites that go on alike need not be told apart, unless the first must be.
        shared = int(not self._is_loop or bool(self._late and not units))
        firsts = [
            next((other for other in range(shared, site) if same(arms[other], arm)), site)
            for site, arm in enumerate(arms)
        ]
        kinds = [arms[site] for site in dict.fromkeys(firsts)]
        numbers = [[*dict.fromkeys(firsts)].index(site) for site in firsts]
        start, notes, tests, unpack = self._state(len(kinds), units)
        turn = self._turn([passing[site] + notes[kind] for site, kind in enumerate(numbers)])
        for place in find(self._sites[0].targets, ast.Name) if not units else []:
            if place.id in written(kinds[0]) and (hint := self._host.undeclared(place)):
                kinds[0] = annotated(kinds[0], place.id, hint)
        kinds = [_as_ours(arm) for arm in kinds]
        onward = kinds[-1]
        for index, test in reversed([*enumerate(tests)]):
            arm = kinds[index] + ([] if index or self._is_loop else turn)
            onward = branch(test, arm or [ast.Pass()], onward if index else unpack + onward)
        onward = onward + (turn if self._is_loop else leave(_ROUND))
        first = self._sites[0].statement
        made = assign(result, call, first) if result else code("CALL", first, CALL=call)
        loop = labelled(code("while True: BODY", BODY=made + onward), _ROUND)
        return passing[0] + start + resolve_jumps(loop, self._host.namer)

    def _turn(self, notes: list[Block]) -> Block:
        """The statement with the later calls, each of which now starts a round."""
        numbers = {site.statement: index for index, site in enumerate(self._sites)}

        def cut(block: Block) -> Block:
            out: Block = []
            for statement in block:
                if index := numbers.get(statement):
                    return out + notes[index] + again(_ROUND, statement)
                out.append(map_blocks(statement, cut))
            return reachable(out)

        body, loop = cut(self._own), self._last
        if not isinstance(loop, ast.While):
            return body
        if not ends(body) or loop_exits(body, ast.Continue):
            return [replace(loop, body=body), *leave(_ROUND)]
        if not has(body, ast.Break, ast.Return):  # then one jump serves all
            body = reachable(falling(body, lambda s: isinstance(s, Jump)) + again(_ROUND, loop))
        return body if is_endless(loop) else branch(loop.test, body, [], loop) + leave(_ROUND)

    def _one_call(self) -> tuple[Recur, list[Block]]:
        """A call that stands for all, and what each must assign for it."""
        host, calls = self._host, [site.call for site in self._sites]
        first = calls[0]
        if all_same(calls):
            return first, [[] for _ in calls]
        if not all_same([c.func, len(c.args), [k.arg for k in c.keywords]] for c in calls):
            raise Refusal("the calls are not alike")
        held: dict[ast.AST, str] = {}
        columns: list[tuple[ast.expr, ...]] = []
        for column in zip(*map(arguments, calls), strict=True):
            if all_same(column) and (is_literal(column[0]) or host.is_steady(column[0])):
                continue
            own = getattr(column[0], "id", "")
            is_free = self._is_spare(own)
            is_once = sum(own in read(value) for value in arguments(first)) == 1
            held[column[0]] = own if is_free and is_once else host.fresh("argument")
            columns.append(column)

        def shared(node: ast.AST) -> ast.AST:
            if node in held:
                return name(held[node])
            return rebuild(node, shared) if isinstance(node, ast.keyword) else node

        return rebuild(first, shared), [
            parallel([(held[column[0]], column[index]) for column in columns], site.statement)
            for index, site in enumerate(self._sites)
        ]

    def _one_result(self) -> tuple[ast.expr | None, list[Block]]:
        """Where each call's result goes, and for each site the code that takes it from there."""
        host, sites = self._host, self._sites
        if not any(site.targets for site in sites):
            return None, [site.rest for site in sites]
        rows = [_names(site.targets) for site in sites]
        common = rows[1]
        if not (all(len(row) == len(common) for row in rows) and common):
            common = []
        for row, site in zip(rows, sites, strict=True):
            live = self._live[site.statement]
            if any(new != old and not host.is_spare(new, live) for new, old in zip(common, row)):  # noqa: B905
                common = []
        result = sites[1].targets[0] if common else name(host.fresh("inner"))
        host.namer.temporaries -= written(target(result))
        arms = []
        for row, site in zip(rows, sites, strict=True):
            pairs = dict(zip(row, common, strict=False))
            if common and set(row) <= host.namer.temporaries:
                arms.append([rename(statement, pairs) for statement in site.rest])
            elif common:
                moves = [(old, name(new)) for old, new in pairs.items()]
                arms.append(parallel(moves, site.statement) + site.rest)
            else:
                taking = replace(site.statement, value=result)
                arms.append([taking] * bool(site.targets) + site.rest)
        return result, arms

    def _units(self, arms: list[Block]) -> list[ast.expr]:
        """For a sum or product of ints, the unit that lets the first call go on as a later one."""
        for arm in arms[1:] if self._is_loop else []:
            match arms[0], arm:
                case [ast.Assign([ast.Name(total)], ast.Name() as first)], [step]:
                    for place, value in assignments(step):
                        op = getattr(value, "op", None)
                        is_fold = isinstance(op, ast.Add | ast.Mult) and is_name(place, total)
                        is_fold = is_fold and same(value, replace(value, left=place, right=first))
                        if is_fold and self._late == [total] and self._host.gets_ints():
                            arms[0] = arm
                            return [number(int(isinstance(op, ast.Mult)))]
        return []

    def _state(
        self, count: int, units: list[ast.expr]
    ) -> tuple[Block, list[Block], list[ast.expr], Block]:
        """How the loop knows in which of `count` ways to go on after the call.

        That is a start, a note for each way, a test for each but the last, and what must precede
        all tests but the first.
        """
        host, late = self._host, self._late
        kinds = [host.hints.of(name(variable)) for variable in late]
        zeros = [_DUMMIES.get(getattr(kind, "id", "")) for kind in kinds]
        if count == 1:
            return parallel([*zip(late, units, strict=True)]), [[]], [], []
        flag = host.fresh("first" if count == 2 and not units else "choice")
        labels = [number(i) if count > 2 or units else ast.Constant(not i) for i in range(count)]
        test = "FLAG == N" if count > 2 or units else "FLAG"
        tests = [expr(test, FLAG=flag, N=label) for label in labels]
        if units or not host.is_typed or None not in zeros:
            values = units or [*map(ast.Constant, zeros)]
            start = assign(pack([flag, *late]), pack([labels[0], *values]))
            return start, [assign(flag, label) for label in labels], tests[:-1], []
        pending, tag = host.fresh("pending"), [flag] if count > 2 else []
        start = assign(pending, ast.Constant(None))
        if kind := union([generic("tuple", *[name("int")] * len(tag), *kinds), expr("None")]):
            start = code("P: KIND = None", P=pending, KIND=kind)

        def row(*first: ast.expr) -> ast.expr:
            return ast.Tuple([*first[: len(tag)], *map(name, late)], ast.Load())

        unpack = [make(ast.Assign, targets=[target(row(name(flag)))], value=name(pending))]
        notes = [assign(pending, row(label)) for label in labels]
        return start, notes, [expr("P is None", P=pending), *tests[1:-1]], [*unpack]


def _as_ours(arm: Block) -> Block:
    """An arm that is one assignment, in the form in which it reads best beside the others."""
    match arm:
        case [ast.Assign(targets, ast.IfExp(test, yes, no))]:
            one, other = (
                _as_ours([make(ast.Assign, arm[0], targets=targets, value=v)]) for v in (yes, no)
            )
            return branch(test, one, other, arm[0])
        case [ast.Assign(targets, value)]:
            return [make(ast.Assign, arm[0], targets=targets, value=value)]
    return arm


def _names(targets: list[ast.expr]) -> list[str]:
    """The variables of a target that is one, or several different ones in a row."""
    places = getattr(targets[0], "elts", targets) if len(targets) == 1 else []
    found = [place.id for place in places if isinstance(place, ast.Name)]
    is_row = bool(places) and places is not targets
    return found if len(set(found)) == len(places) and (len(found) > 1 or not is_row) else []

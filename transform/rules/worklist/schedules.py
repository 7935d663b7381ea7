"""Two ways to keep the calls that a procedure has still to make.

    work(x); f(a); f(b)   ==>   x = stack.pop(); work(x); stack += [b, a]
    work(x); for c in cs: f(c)   ==>   x = next(stack[-1]); work(x); stack.append(iter(cs))

The first evaluates all of a level's arguments at once. The second evaluates each in its turn, and
so is exact whatever the levels do. Both need the calls to be the last thing that a level does.
"""

import ast
from collections.abc import Callable
from typing import Any

from ...analysis.marks import Recur
from ...analysis.signatures import passed
from ...analysis.suspension import may_raise_stop
from ...loops.attempt import Attempt
from ...loops.calls import default_value
from ...loops.jumps import again, labelled, resolve_jumps
from ...lower.statements import call_of
from ...model.refusal import Refusal
from ...syntax.blocks import (
    blocks,
    ends,
    falling,
    map_blocks,
    map_statements,
    reachable,
    statements,
)
from ...syntax.nodes import make
from ...syntax.templates import assign, builtin, code, expr, name, pack, target
from ...syntax.tree import (
    TRIES,
    WITHS,
    YIELDS,
    Block,
    brief,
    find,
    has,
    is_literal,
    rebuild,
    replace,
    same,
)
from ...syntax.variables import read, written
from .procedure import IsFirst, Procedure
from .reads import Reads

_NEXT, _WALK = "next", "walk"


class Schedule:
    """What the two ways share."""

    def __init__(self, attempt: Attempt, procedure: Procedure, reads: Reads, body: Block) -> None:
        self.attempt, self.procedure, self.reads, self.body = attempt, procedure, reads, body
        facts, self.namer = attempt.facts, attempt.namer
        self.stack = attempt.namer.fresh("stack", "pending")
        live = facts.liveness().entering(body)
        #: The parameters that a call has to bring with it.
        self.carried = [p for p in attempt.function.parameters if p in facts.varying & live]
        if not self.carried or attempt.function.is_async:
            raise Refusal("the calls have nothing to keep", attempt.function.node)
        self.own = facts.locals - facts.captures.shared
        for loop in find(body, ast.For):
            names = [getattr(each, "id", "") for each in _leaves(loop.target)]
            if has(loop.body, Recur) and not self.own.issuperset(names):
                raise Refusal(f"others can see {brief(loop.target)}", loop)

    def arguments(self, call: Recur) -> dict[str, ast.expr]:
        """The value of each parameter that is carried."""
        function, pairs = self.attempt.function, dict(passed(call) or [])
        busy = [p for p, value in pairs.items() if not _is_plain(value)]
        is_in_order = busy == [p for p in self.carried if p in busy]
        if not is_in_order and (set(busy) - set(self.carried) or self.reads.effects(call.args)):
            raise Refusal(f"the arguments of {brief(call)} must keep their order", call)
        if not is_in_order and self.reads.effects(call.keywords):
            raise Refusal(f"the arguments of {brief(call)} must keep their order", call)
        return {p: pairs.get(p) or default_value(function, p, [function]) for p in self.carried}

    def waiting(self) -> tuple[str, list[ast.comprehension]]:
        """The loop's label, and clauses that go through the arguments of the calls to be made."""
        raise NotImplementedError

    def _from_the_top(self, entry: list[str]) -> ast.comprehension:
        return ast.comprehension(target(pack(entry)), builtin("reversed", name(self.stack)), [], 0)

    def first(self, parameters: list[str]) -> list[ast.expr]:
        """What the outermost level gets for the parameters."""
        return [self.procedure.extras.get(parameter) or name(parameter) for parameter in parameters]

    def opening(self, entry: ast.expr) -> Block:
        """The worklist, with the outermost call on it."""
        kind = self.procedure.annotation
        text = "STACK: KIND = [ENTRY]" if kind else "STACK = [ENTRY]"
        return code(text, STACK=self.stack, ENTRY=entry, KIND=kind or entry)

    def at_ends(self, block: Block, change: Callable[[Block], Block]) -> Block:
        """Apply `change` to each path's last statements, from the first that makes a call."""
        while block and isinstance(block[-1], ast.Return | ast.Pass):
            block = block[:-1]
        index = next((i for i, each in enumerate(block) if has(each, Recur)), len(block))
        before, calls = block[:index], block[index:]
        if not calls:
            return before
        first, *rest = calls
        if isinstance(first, ast.Try) and not (rest or first.finalbody):
            if not has([*first.body, *first.handlers], Recur):  # the `else` is not guarded
                leaving = [
                    replace(h, body=reachable([*h.body, ast.Return(None)])) for h in first.handlers
                ]
                attempt = replace(first, handlers=leaving, orelse=[])
                return [*before, attempt, *self.at_ends(first.orelse, change)]
        is_choice = isinstance(first, ast.If | ast.Match)
        if is_choice and not rest:
            return [
                *before,
                map_blocks(first, lambda arm: self.at_ends(arm, change) or [ast.Pass()]),
            ]
        if is_choice and all(ends(arm) for arm in blocks(first) if has(arm, Recur)):

            def closed(arm: Block) -> Block:
                return [*self.at_ends(arm, change), ast.Return(None)] if has(arm, Recur) else arm

            return [*before, map_blocks(first, closed), *self.at_ends(rest, change)]
        return before + change(_calls_only(falling(calls, lambda s: isinstance(s, ast.Return))))

    def require_hoistable(self, block: Block) -> None:
        """Refuse unless the tests and arguments in the block may run ahead of their turn."""
        first, parts = block[0], list[ast.expr]()
        for statement in statements(block):
            if call := call_of(statement):
                parts += [v for v in self.arguments(call).values() if not hasattr(v, "is_early")]
            elif isinstance(statement, ast.For):
                parts += [] if statement is first else [statement.iter]
                if not self.reads.can_drain(statement, self.body):
                    raise Refusal(f"{brief(statement.iter)} must be read item by item", statement)
            elif isinstance(statement, ast.If) and statement is not first:
                parts.append(statement.test)
        if has(block, ast.NamedExpr) or not self.reads.can_hoist(parts, self.body):
            raise Refusal("a call may change or prevent the arguments of a later one", block[0])

    def knowing_first(self, block: Block, test: ast.expr) -> Block:
        """The block with a real test for the outermost level."""

        def visit(node: ast.AST) -> Any:
            return test if isinstance(node, IsFirst) else rebuild(node, visit)

        return [visit(statement) for statement in block]


def _is_plain(node: ast.expr) -> bool:
    return isinstance(node, ast.Name) or is_literal(node)


def _with_rounds(body: Block) -> Block:
    """Each `return` as the next round. Only one that is all of a guard is sure to stay a jump."""

    def convert(statement: ast.stmt) -> Block | None:
        if isinstance(statement, ast.If) and not statement.orelse:
            if all(isinstance(each, ast.Return | ast.Pass) for each in statement.body) and ends(
                statement.body
            ):
                return [replace(statement, body=again(_NEXT, statement.body[0]))]
        if isinstance(statement, ast.Return):
            return [make(ast.Pass, statement), *again(_NEXT)]
        return None

    return map_statements(body, convert)


def _calls_only(block: Block) -> Block:
    """The block, if it is made of calls, and of tests and `for` loops around them."""

    def checked(statement: ast.stmt) -> Block:
        if isinstance(statement, ast.For) and not statement.orelse:
            body = falling(statement.body, lambda inner: isinstance(inner, ast.Continue))
            return [replace(statement, body=_calls_only(body))]
        if isinstance(statement, ast.If):
            yes, no = _calls_only(statement.body), _calls_only(statement.orelse)
            test = statement.test if yes else expr("not TEST", TEST=statement.test)
            if yes or no:
                return [replace(statement, test=test, body=yes or no, orelse=no if yes else [])]
        if not (isinstance(statement, ast.Pass) or call_of(statement)):
            raise Refusal("a level has work left after a call", statement)
        return [statement] if call_of(statement) else []

    return [new for statement in block for new in checked(statement)]


def _as_generator(
    statement: ast.stmt, item: Callable[[Recur], ast.expr]
) -> tuple[ast.expr, list[ast.comprehension]] | None:
    """The element and the clauses of loops and tests around one call."""
    clauses: list[ast.comprehension] = []
    while isinstance(statement, ast.For | ast.If) and not (statement.body[1:] or statement.orelse):
        if isinstance(statement, ast.For):
            clauses.append(ast.comprehension(statement.target, statement.iter, [], 0))
        elif clauses:
            clauses[-1].ifs.append(statement.test)
        else:
            return None
        statement = statement.body[0]
    call = call_of(statement)
    return (item(call), clauses) if call and clauses else None


def _is_identity(element: ast.expr, clauses: list[ast.comprehension], width: int) -> bool:
    """Whether the loop's items are the `width` arguments, just as they come."""
    is_plain = len(clauses) == 1 and not clauses[0].ifs and len(_leaves(element)) == width
    return is_plain and same(element, clauses[0].target) and (width > 1 or _is_plain(element))


class Eager(Schedule):
    """A list of the calls' arguments."""

    def code(self) -> Block:
        """The loop. Raises `Refusal` if the arguments cannot be evaluated so early."""
        body, before = self.body, list[ast.stmt]()
        body = self._pushing(body) if self._is_order_free() else self.at_ends(body, self._backwards)
        if has(body, IsFirst):
            if (
                self.carried[1:]
                or self.reads.outward(self.body)
                or self.carried[0] in written(self.body)
            ):
                raise Refusal("the outermost level gives a result of its own", body[0])
            # Without effects, a deeper level cannot have the same argument and still end.
            before = assign(root := self.namer.fresh("root", "top"), self.carried[0])
            body = self.knowing_first(body, expr("OWN is ROOT", OWN=self.carried[0], ROOT=root))
        body = _with_rounds(body)
        top = assign(pack(self.carried), expr("STACK.pop()", STACK=self.stack))
        loop = labelled(code("while STACK: BODY", STACK=self.stack, BODY=top + body), _NEXT)
        return (
            before + self.opening(pack(self.first(self.carried))) + resolve_jumps(loop, self.namer)
        )

    def waiting(self) -> tuple[str, list[ast.comprehension]]:
        return _NEXT, [self._from_the_top(self.carried)]

    def _is_order_free(self) -> bool:
        body, reads = self.body, self.reads
        loops = [s for s in find(body, ast.For, ast.While) if has(vars(s)["body"], Recur)]
        return (
            self.procedure.commutes
            and not reads.outward(body)
            and not reads.may_stop(body)
            and not has(body, *TRIES, *WITHS)
            and all(isinstance(s, ast.For) and reads.is_collection(s.iter) for s in loops)
        )

    def _entry(self, call: Recur) -> ast.expr:
        return pack(list(self.arguments(call).values()))

    def _backwards(self, block: Block) -> Block:
        if self.procedure.is_sequential:
            raise Refusal("the calls must be made one by one", block[0])
        if block[1:] or not call_of(block[0]):
            self.require_hoistable(block)
        return self._pushing(self._reversed(block))

    def _reversed(self, block: Block) -> Block:
        out = [map_blocks(statement, self._reversed) for statement in reversed(block)]
        for index, loop in enumerate(out):
            if isinstance(loop, ast.For) and (listed := self._listed(loop)):
                out[index] = replace(loop, iter=ast.Tuple(listed[::-1], ast.Load()))
            elif isinstance(loop, ast.For):
                is_ready = self.reads.is_reversible(loop.iter)
                items = loop.iter if is_ready else self.namer.call("list", loop.iter)
                out[index] = replace(loop, iter=self.namer.call("reversed", items))
        return out

    def _listed(self, loop: ast.For) -> list[ast.expr]:
        """The items of a loop over a display, if they may be evaluated in any order."""
        items = loop.iter.elts if isinstance(loop.iter, ast.Tuple | ast.List) else []
        is_busy = has(items, ast.Call, ast.Starred, ast.NamedExpr) or self.reads.effects(items)
        return [] if is_busy else items

    def _pushing(self, block: Block) -> Block:
        """The block with each call put on the list."""
        out: Block = []
        run: Block = []
        for statement in [*block, None]:
            if statement and call_of(statement):
                run.append(statement)
                continue
            entries = [self._entry(call) for each in run if (call := call_of(each))]
            if entries[2:]:
                out += code("STACK += [ALL]", run[0], STACK=self.stack, ALL=entries)
            for origin, entry in () if entries[2:] else zip(run, entries, strict=True):
                out += code("STACK.append(ONE)", origin, STACK=self.stack, ONE=entry)
            run = []
            found = statement and _as_generator(statement, self._entry)
            if (
                found
                and _is_identity(*found, len(self.carried))
                and not self._is_read_later(statement)
            ):
                out += code("STACK.extend(ALL)", statement, STACK=self.stack, ALL=found[1][0].iter)
            elif statement:
                out.append(map_blocks(statement, self._pushing))
        return out

    def _is_read_later(self, loop: Any) -> bool:
        after = self.attempt.facts.liveness().after_each(self.body)
        return not written(loop.target).isdisjoint(after.get(loop, ()))


class Lazy(Schedule):
    """A list of iterators over the calls' arguments.

    An argument that is the same for all calls of a loop stands beside the iterator.
    """

    def code(self) -> Block:
        """The loop. Raises `Refusal` if the calls cannot be turned into iterators."""
        body, stack = self.body, self.stack
        if may_raise_stop(self.attempt.function):
            raise Refusal("a StopIteration could end the wrong loop", self.attempt.function.node)
        self._beside = [p for p in self.carried if self._is_steady(p)]
        self._drawn = [p for p in self.carried if p not in self._beside]
        if not self._drawn:
            self._drawn, self._beside = self.carried, []
        self._drawn = self._as_in_loop(self._drawn)
        body = self.at_ends(body, self._iterators)
        body = _with_rounds(body)
        is_first = expr("LEN(STACK) == 1", LEN=self.namer.builtin("len"), STACK=stack)
        calls, top = expr("STACK[-1]", STACK=stack), list[ast.stmt]()
        if self._beside:
            top = assign(
                pack([held := self.namer.fresh("calls", "remaining"), *self._beside]), calls
            )
            calls = name(held)
        inner = code(
            "for OWN in CALLS: BODY\nelse: STACK.pop()",
            OWN=pack(self._drawn),
            CALLS=calls,
            BODY=self.knowing_first(body, is_first),
            STACK=stack,
        )
        loop = code("while STACK: BODY", STACK=stack, BODY=top + labelled(inner, _NEXT))
        start = self.namer.call("iter", ast.List([pack(self.first(self._drawn))], ast.Load()))
        entry = pack([start, *self.first(self._beside)])
        return self.opening(entry) + resolve_jumps(labelled(loop, _WALK), self.namer)

    def waiting(self) -> tuple[str, list[ast.comprehension]]:
        calls = self.namer.fork().fresh("calls", "rest")
        drawing = ast.comprehension(target(pack(self._drawn)), name(calls), [], 0)
        return _WALK, [self._from_the_top([calls, *self._beside]), drawing]

    def _as_in_loop(self, parameters: list[str]) -> list[str]:
        """The parameters in the order of a loop's variables, which spares a generator."""
        for loop in find(self.body, ast.For):
            if call := call_of(loop.body[0]):
                names = {getattr(v, "id", ""): p for p, v in self.arguments(call).items()}
                order = [names.get(getattr(each, "id", "?"), "") for each in _leaves(loop.target)]
                if sorted(order) == sorted(parameters) and self._are_all_plain():
                    return order
        return parameters

    def _are_all_plain(self) -> bool:
        """Whether the order of evaluation of the arguments does not matter."""
        calls = [self.arguments(call).values() for call in find(self.body, Recur)]
        return all(
            sum(not _is_plain(v) and not hasattr(v, "is_steady") for v in each) < 2
            for each in calls
        )

    def _is_steady(self, parameter: str) -> bool:
        """Whether each path gives all its calls one value for it, which is ready beforehand."""
        if parameter in written(self.body):
            return False
        steady = []

        def note(block: Block) -> Block:
            values = [self.arguments(call)[parameter] for call in find(block, Recur)]
            is_one = all(same(values[0], value) for value in values)
            is_ready = _is_plain(values[0]) or hasattr(values[0], "is_steady")
            is_ready &= all(n in self.own or self.attempt.function.binder(n) for n in read(values))
            is_ready &= self.attempt.facts.captures.shared.isdisjoint(read(values))
            steady.append(is_one and is_ready and not read(values) & written(block))
            return block

        self.at_ends(self.body, note)
        return all(steady)

    def _iterators(self, block: Block) -> Block:
        """Push an iterator over the arguments of a loop of calls, or of a run of them."""
        if block[1:]:
            if not all(map(call_of, block)):
                raise Refusal("the calls do not come from one loop", block[0])
            self.require_hoistable(block)
        beside = [self.arguments(find(block, Recur)[0])[p] for p in self._beside]
        entry = pack([self._iterator(block), *beside])
        return code("STACK.append(ENTRY)", block[0], STACK=self.stack, ENTRY=entry) + again(_WALK)

    def _entry(self, call: Recur) -> ast.expr:
        return pack([self.arguments(call)[parameter] for parameter in self._drawn])

    def _iterator(self, group: Block) -> ast.expr:
        namer = self.namer
        if call_of(group[0]):
            return namer.call("iter", ast.List([*map(self._entry, find(group, Recur))], ast.Load()))
        found = _as_generator(group[0], self._entry)
        if not found or has(group, ast.NamedExpr, ast.Await, *YIELDS):
            raise Refusal("the calls do not come from one loop", group[0])
        element, clauses = found
        if _is_identity(element, clauses, len(self._drawn)):
            source = clauses[0].iter
            maker = self.attempt.function.external(getattr(source, "func", source))
            return source if maker in ("enumerate", "zip") else namer.call("iter", source)
        if not all(isinstance(part, ast.Name) for c in clauses for part in _leaves(c.target)):
            raise Refusal("the calls do not come from one loop", group[0])
        # Deeper levels give the variables other values, so the generator keeps its own.
        lazily = read(
            ast.GeneratorExp(element, [replace(clauses[0], iter=ast.Constant(None)), *clauses[1:]])
        )
        kept = sorted(lazily & self.attempt.facts.varying)
        if kept:
            kept = sorted({*kept, *(read(clauses[0].iter) & set(self._beside))})
            if written([clause.target for clause in clauses]) & read(clauses[0].iter):
                raise Refusal("the calls do not come from one loop", group[0])
            once = ast.List([pack(kept)], ast.Load())
            clauses = [ast.comprehension(target(pack(kept)), once, [], 0), *clauses]
        return make(ast.GeneratorExp, elt=element, generators=clauses, is_calls=True)


def _leaves(node: ast.expr) -> list[ast.expr]:
    items = getattr(node, "elts", None)
    return [leaf for item in items for leaf in _leaves(item)] if items else [node]

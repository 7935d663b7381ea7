"""Write a comprehension with a recursive call in it as the loop that it stands for.

sum(f(x) for x in xs)   ==>   total = 0; for x in xs: total += f(x)
"""

import ast
from collections.abc import Callable
from functools import cached_property
from typing import Any

from ..analysis.captures import Captures
from ..analysis.consumers import UNROLLED, consumer
from ..analysis.effects import Effects
from ..analysis.marks import Recur
from ..analysis.suspension import may_raise_stop
from ..model.refusal import Refusal
from ..syntax.blocks import ends
from ..syntax.nodes import make
from ..syntax.templates import assign, branch, code, expr, name
from ..syntax.tree import COMPREHENSIONS, LOOPS, Block, children, find, replace
from ..syntax.variables import own_names, read, rename
from .collectors import Collector, Collectors
from .splitting import Sink, Splitting

Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


class Comprehensions:
    """Unrolls the comprehensions of one function."""

    def __init__(self, split: Splitting, lower: Callable[[Block], Block]) -> None:
        self._split = split
        self._lower = lower
        self._function = split.function
        self._namer = split.namer
        self._active: set[str] = set()

    @cached_property
    def _collectors(self) -> Collectors:
        split = self._split
        return Collectors(split, Effects(self._function, split.types).is_pure(split.body))

    @cached_property
    def _busy(self) -> set[str]:
        """The names that mean something outside comprehensions."""
        scope = self._function.scope
        return self._function.locals | read(self._function.body) | scope.globals | scope.nonlocals

    @cached_property
    def _may_stop(self) -> bool:
        return may_raise_stop(self._function)

    def is_unrolled(self, node: ast.AST) -> bool:
        """Whether the node is a comprehension that makes calls as it goes round."""
        if not isinstance(node, COMPREHENSIONS):
            return False
        first = node.generators[0]
        later = [part for part in children(node) if part is not first] + [*first.ifs]
        return self._calls_lazily(first.iter) or any(map(self._split.splits, later))

    def _calls_lazily(self, iterable: ast.expr) -> bool:
        """Whether asking the iterable for an item makes calls."""
        pulls = isinstance(iterable, Recur) and iterable.mode == "pull"
        return pulls or (isinstance(iterable, ast.GeneratorExp) and self.is_unrolled(iterable))

    def found_in(self, node: ast.expr) -> Comprehension | None:
        """The comprehension to unroll, if `node` is one or is the call that uses one up."""
        inner = node.args[0] if isinstance(node, ast.Call) and node.args else node
        if not isinstance(inner, COMPREHENSIONS) or not self.is_unrolled(inner):
            return None
        drained = consumer(self._function, node, inner) in UNROLLED
        return inner if inner is node or (drained and isinstance(inner, ast.GeneratorExp)) else None

    def unroll(self, node: ast.expr, out: Block, sink: Sink | None) -> ast.expr:
        """Append the loop to `out`. Returns the value of `node`, unless it has gone to `sink`."""
        split = self._split
        source = self.found_in(node)
        assert source
        kind = consumer(self._function, node, source) if node is not source else None
        call = node if isinstance(node, ast.Call) else None
        if call and kind == "list.extend" and isinstance(call.func, ast.Attribute):
            items = split.hold(call.func.value, out, "target")
            self._namer.temporaries -= read(items)
            call = replace(call, func=replace(call.func, value=items))
        elif call:
            call = replace(call, func=split.callee(call.func, out))
        own = self._renamed(source)
        first = own.generators[0]
        iterable = first.iter
        if call and not all(split.is_steady(part) for part in _others(call)):
            iterable = self._started(iterable, out)
            call = self._held(call, out)
        leaves = sink if sink and ends(sink(ast.Constant(None))) and not self._may_stop else None
        collector = self._collectors.choose(kind, call, source, own, leaves)
        loop = self._loop([replace(first, iter=iterable), *own.generators[1:]], collector)
        loop = self._stopping(source, loop)
        names = own_names(own)
        self._active |= names
        with split.nested():
            out += self._lower(collector.start + loop)
        self._active -= names
        if sink:
            out += sink(collector.value)
        return collector.value

    def _started(self, iterable: ast.expr, out: Block) -> ast.expr:
        """Make the iterator now, as a generator expression does."""
        if self.is_unrolled(iterable) or getattr(iterable, "mode", None) == "pull":
            raise Refusal("a call stands where no statement can go", iterable)
        value = self._split.value(iterable, out)
        started = expr("ITER(VALUE)", ITER=self._namer.builtin("iter"), VALUE=value)
        return self._split.hold(started, out, "source")

    def _held(self, call: ast.Call, out: Block) -> ast.Call:
        """Evaluate the consumer's other arguments, which come before the first item."""
        split = self._split

        def hold(node: ast.expr, wish: str) -> ast.expr:
            if isinstance(node, ast.Lambda) and not node.args.defaults:
                return node
            held = split.hold(split.value(node, out), out, wish)
            self._namer.temporaries -= read(held)
            return held

        args = [call.args[0], *(hold(argument, "start") for argument in call.args[1:])]
        keywords = [replace(k, value=hold(k.value, k.arg or "")) for k in call.keywords]
        return replace(call, args=args, keywords=keywords)

    def _renamed(self, node: Comprehension) -> Comprehension:
        """The comprehension with variables that can live in the function's own scope."""
        names = own_names(node)
        escaping = names & set(Captures(self._function, [ast.Expr(_eager(node))]).escaping)
        repeated = self._active or find(self._function.body, *LOOPS)
        if escaping and repeated:
            raise Refusal(f"{min(escaping)} is captured inside a comprehension", node)
        clashing = names if escaping else names & (self._busy | self._active)
        new = {old: self._namer.fresh(old) for old in sorted(clashing)}
        self._namer.adopt(names - clashing)
        first = node.generators[0]
        parts: dict[str, Any] = {
            field: rename(part, new)
            for field, part in ast.iter_fields(node)
            if field != "generators"
        }
        clauses = [rename(replace(first, iter=ast.Constant(None)), new)]
        clauses = [replace(clauses[0], iter=first.iter)] + [
            rename(c, new) for c in node.generators[1:]
        ]
        return replace(node, generators=clauses, **parts)

    def _loop(self, clauses: list[ast.comprehension], collector: Collector) -> Block:
        body, origin = collector.step, self._split.origin
        for clause in reversed(clauses):
            for test in reversed(clause.ifs):
                body = branch(test, body, [], origin)
            kind = ast.AsyncFor if clause.is_async else ast.For
            fields = {"target": clause.target, "iter": clause.iter, "orelse": []}
            body = [make(kind, origin, body=body, **fields)]
            if collector.done and clause is not clauses[0]:
                body += branch(collector.done, code("break"), [])
        return body

    def _stopping(self, node: Comprehension, loop: Block) -> Block:
        """What a generator expression or `map` makes of a `StopIteration` inside it."""
        if not isinstance(node, ast.GeneratorExp) or not self._may_stop:
            return loop
        holes: dict[str, Any] = {"STOP": self._namer.builtin("StopIteration")}
        before: Block = []
        first = loop[0]
        assert isinstance(first, ast.For)
        if not self._calls_lazily(first.iter):
            source = self._namer.fresh("source")
            before, loop = assign(source, first.iter), [replace(first, iter=name(source))]
        if hasattr(node, "is_map"):
            return before + code("try: LOOP\nexcept STOP: pass", LOOP=loop, **holes)
        return before + code(
            "try: LOOP\nexcept STOP as NAME: raise ERROR(TEXT) from NAME",
            TEXT=ast.Constant("generator raised StopIteration"),
            LOOP=loop,
            NAME=self._namer.fresh("stop"),
            ERROR=self._namer.builtin("RuntimeError"),
            **holes,
        )

    def fuse(self, loop: ast.For) -> Block:
        """`for y in (g(x) for x in xs): ...` as `for x in xs: y = g(x); ...`, lowered."""
        assert isinstance(loop.iter, ast.GeneratorExp)
        if self._may_stop and not _only_hands_on(loop.iter):
            raise Refusal("a StopIteration could end the wrong loop", loop)
        own = self._renamed(loop.iter)
        assert isinstance(own, ast.GeneratorExp)
        body = assign(loop.target, own.elt, loop) + loop.body
        for clause in reversed(own.generators):
            for test in reversed(clause.ifs):
                body = branch(test, body, [], loop)
            body = [replace(loop, target=clause.target, iter=clause.iter, body=body)]
        self._active |= own_names(own)
        lowered = self._lower(body)
        self._active -= own_names(own)
        return lowered


def _others(call: ast.Call) -> list[ast.expr]:
    values = [*call.args[1:], *(keyword.value for keyword in call.keywords)]
    return [v for v in values if not (isinstance(v, ast.Lambda) and not v.args.defaults)]


def _eager(node: Comprehension) -> ast.expr:
    if isinstance(node, ast.GeneratorExp):
        return ast.ListComp(node.elt, node.generators)
    return node


def _only_hands_on(node: ast.GeneratorExp) -> bool:
    first, *others = node.generators
    plain = isinstance(node.elt, ast.Name) and not first.ifs and not others
    return plain and isinstance(first.iter, Recur)

"""Write a comprehension with a recursive call in it as the loop that it stands for.

sum(f(x) for x in xs)   ==>   total = 0; for x in xs: total += f(x)
"""

import ast
from functools import cached_property

from ..analysis.captures import Captures
from ..analysis.consumers import UNROLLED, consumer
from ..analysis.effects import Effects
from ..analysis.marks import Recur
from ..analysis.suspension import may_raise_stop
from ..model.refusal import Refusal
from ..syntax.blocks import ends
from ..syntax.nodes import make
from ..syntax.parts import Comprehension, arguments, inner_parts, with_source
from ..syntax.templates import assign, branch, code, name
from ..syntax.tree import COMPREHENSIONS, LOOPS, Block, find, rebuild, replace
from ..syntax.variables import own_names, read, rename
from .collectors import Collector, Collectors
from .splitting import Sink, Splitting


class Comprehensions:
    """Unrolls the comprehensions of one function."""

    def __init__(self, split: Splitting) -> None:
        self._split = split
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
        return self._function.locals | read(self._function.body) | self._function.scope.declared

    def is_unrolled(self, node: ast.AST) -> bool:
        """Whether the node is a comprehension that makes calls as it goes round."""
        if not isinstance(node, COMPREHENSIONS):
            return False
        source = node.generators[0].iter
        return self._calls_lazily(source) or any(map(self._split.splits, inner_parts(node)))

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
        clauses = own.generators
        others = [part for part in arguments(call)[1:] if not _is_ready(part)] if call else []
        if call and not all(map(split.is_steady, others)):
            clauses = with_source(own, self._started(clauses[0].iter, out)).generators
            call = self._held(call, out)
        is_exit = sink and ends(sink(ast.Constant(None)))
        leaves = sink if is_exit and not may_raise_stop(self._function) else None
        collector = self._collectors.choose(kind, call, source, own, leaves)
        loop = self._stopping(source, self._loop(clauses, collector))
        out += self._lowered(own, collector.start + loop)
        if sink:
            out += sink(collector.value)
        return collector.value

    def _lowered(self, own: Comprehension, loop: Block) -> Block:
        """Lower the loop that stands for `own`, whose variables are in use meanwhile."""
        self._active |= own_names(own)
        lowered = self._split.nested(loop)
        self._active -= own_names(own)
        return lowered

    def _started(self, iterable: ast.expr, out: Block) -> ast.expr:
        """Make the iterator now, as a generator expression does."""
        if self.is_unrolled(iterable) or getattr(iterable, "mode", None) == "pull":
            raise Refusal("a call stands where no statement can go", iterable)
        value = self._split.value(iterable, out)
        return self._split.hold(self._namer.call("iter", value), out, "source")

    def _held(self, call: ast.Call, out: Block) -> ast.Call:
        """Evaluate the consumer's other arguments, which come before the first item."""
        split = self._split

        def hold(node: ast.expr, wish: str) -> ast.expr:
            if _is_ready(node):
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
        # The first iterable belongs to the scope outside.
        inside = rebuild(with_source(node, ast.Constant(None)), lambda part: rename(part, new))
        return with_source(inside, node.generators[0].iter)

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
        if not isinstance(node, ast.GeneratorExp) or not may_raise_stop(self._function):
            return loop
        stop = self._namer.builtin("StopIteration")
        before: Block = []
        first = loop[0]
        assert isinstance(first, ast.For)
        if not self._calls_lazily(first.iter):
            source = self._namer.fresh("source")
            before, loop = assign(source, first.iter), [replace(first, iter=name(source))]
        if hasattr(node, "is_map"):
            return before + code("try: LOOP\nexcept STOP: pass", LOOP=loop, STOP=stop)
        return before + code(
            "try: LOOP\nexcept STOP as NAME: raise ERROR(TEXT) from NAME",
            TEXT=ast.Constant("generator raised StopIteration"),
            LOOP=loop,
            NAME=self._namer.fresh("stop"),
            ERROR=self._namer.builtin("RuntimeError"),
            STOP=stop,
        )

    def fuse(self, loop: ast.For) -> Block:
        """`for y in (g(x) for x in xs): ...` as `for x in xs: y = g(x); ...`, lowered."""
        assert isinstance(loop.iter, ast.GeneratorExp)
        if may_raise_stop(self._function) and not _only_hands_on(loop.iter):
            raise Refusal("a StopIteration could end the wrong loop", loop)
        own = self._renamed(loop.iter)
        assert isinstance(own, ast.GeneratorExp)
        body = assign(loop.target, own.elt, loop) + loop.body
        for clause in reversed(own.generators):
            for test in reversed(clause.ifs):
                body = branch(test, body, [], loop)
            body = [replace(loop, target=clause.target, iter=clause.iter, body=body)]
        return self._lowered(own, body)


def _is_ready(node: ast.expr) -> bool:
    """Whether it is a lambda that evaluates nothing when it is made."""
    return isinstance(node, ast.Lambda) and not node.args.defaults


def _eager(node: Comprehension) -> ast.expr:
    if isinstance(node, ast.GeneratorExp):
        return ast.ListComp(node.elt, node.generators)
    return node


def _only_hands_on(node: ast.GeneratorExp) -> bool:
    first, *others = node.generators
    plain = isinstance(node.elt, ast.Name) and not first.ifs and not others
    return plain and isinstance(first.iter, Recur)

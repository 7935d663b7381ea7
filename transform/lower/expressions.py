"""Take the recursive calls out of an expression, in Python's order of evaluation.

g(a(), f(n - 1))   ==>   t = a(); r = f(n - 1); g(t, r)
"""

import ast
from functools import cached_property
from typing import Any, TypeGuard

from ..analysis.associative import use_of
from ..analysis.effects import Effects
from ..analysis.marks import Recur
from ..analysis.references import can_look_twice
from ..analysis.signatures import passed
from ..model.refusal import Refusal
from ..syntax.parts import with_source
from ..syntax.templates import assign, branch, expr, name
from ..syntax.tree import COMPREHENSIONS, Block, N, brief, children, find, replace, walk
from ..syntax.variables import mentioned, walrus_targets
from .comprehensions import Comprehensions
from .formats import converted, depends_on_version, early_items
from .splitting import Sink, Splitting


class Expressions(Splitting):
    """Splits expressions at their calls."""

    @cached_property
    def comprehensions(self) -> Comprehensions:
        """What unrolls the comprehensions that make calls."""
        return Comprehensions(self)

    @cached_property
    def _method(self) -> str:
        """One variable serves every method that is called straight after it is looked up."""
        return self.namer.fresh("method")

    def operands(
        self, nodes: list[ast.expr], out: Block, wishes: dict[Any, str] | None = None
    ) -> list[ast.expr]:
        """Split expressions that are evaluated one after the other."""
        last = max((i for i, node in enumerate(nodes) if self.splits(node)), default=-1)
        result = []
        for index, node in enumerate(nodes):
            new = self.value(node, out)
            wish = (wishes or {}).get(node, "left")
            result.append(self.hold(new, out, wish) if index < last else new)
        return result

    def value(self, node: ast.expr, out: Block) -> ast.expr:
        if not self.splits(node):
            return node
        if self.comprehensions.found_in(node):
            return self.comprehensions.unroll(node, out, None)
        if isinstance(node, COMPREHENSIONS):
            return with_source(node, self.value(node.generators[0].iter, out))
        if isinstance(node, Recur):
            call = self.call(node, out)
            result = self.namer.temporary("inner", "outer")
            out += assign(result, call, self.origin)
            return replace(name(result), holds=node)
        if isinstance(node, ast.IfExp | ast.BoolOp) or _is_chain(node):
            result = self.namer.fresh("value")
            self.into(node, lambda value: assign(result, value, self.origin), out)
            return replace(name(result), holds=node)
        if isinstance(node, ast.Call):
            return self.call(node, out)
        if isinstance(node, ast.Dict):
            return self._dict(node, out)
        spec = getattr(node, "format_spec", None)
        calls_in_spec = spec and self.splits(spec)
        if isinstance(node, ast.NamedExpr | ast.FormattedValue) and not calls_in_spec:
            return replace(node, value=self.value(node.value, out))
        if isinstance(node, ast.Lambda):
            raise Refusal("a call stands where no statement can go", node)
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mod):
            node = self._converted_early(node)
        return self.fields(node, out)

    def _converted_early(self, node: ast.BinOp) -> ast.BinOp:
        """Python compiles `"%s %r" % (a, b)` as an f-string, which converts a before it runs b."""
        items = early_items(node)
        changing = [
            index
            for index, item in enumerate(items)
            if any(map(self.splits, items[index + 1 :])) and not self.types.of(item).is_immutable
        ]
        if not changing or Effects(self.function, self.types).is_pure(self.body):
            return node
        parts = [items[index] for index in changing]
        if not self.keeps_calls and depends_on_version(self.function, node, parts):
            raise Refusal(f"when {brief(parts[0])} is formatted depends on the Python", node)
        return converted(node, changing, self.namer)

    def fields(self, node: N, out: Block) -> N:
        """Split a node that evaluates all its sub-expressions, left to right."""
        parts = [part for part in children(node) if isinstance(part, ast.expr)]
        new = iter(self.operands(parts, out))
        fields: dict[str, Any] = {}
        for field, old in ast.iter_fields(node):
            if isinstance(old, ast.expr):
                fields[field] = next(new)
            elif isinstance(old, list):
                fields[field] = [next(new) if isinstance(item, ast.expr) else item for item in old]
        return replace(node, **fields)

    def call(self, node: ast.Call, out: Block) -> ast.Call:
        """Split the function and the arguments of a call, but not the call itself."""
        spread = [_spread(keyword) for keyword in node.keywords]
        arguments = [*node.args, *spread]
        later = any(map(self.splits, arguments))
        func = self.value(node.func, out)
        wishes: dict[Any, str] = {}
        if isinstance(node, Recur):
            wishes = {value: f"next_{parameter}" for parameter, value in passed(node) or []}
            if node.reference.is_virtual and (later or not self.keeps_calls):
                func = self._looked_up(node, func, later, out)
        elif later and isinstance(func, ast.Attribute) and self._is_operator(node):
            func = replace(func, value=self.hold(func.value, out, "left"))
        elif later and not self._is_steady_callee(func):
            func = self.hold(func, out, "function")
        new = self.operands(arguments, out, wishes)
        # The caller's variables are saved before the arguments run, so those must not assign any.
        assigns = walrus_targets(new) or (self._shared and not all(map(_is_inert, new)))
        if isinstance(node, Recur) and assigns:
            new = [self.hold(argument, out, "argument") for argument in new]
        args, values = new[: len(node.args)], new[len(node.args) :]
        keywords = [
            keyword if value is old else replace(keyword, value=value)
            for keyword, old, value in zip(node.keywords, spread, values, strict=True)
        ]
        return replace(node, func=func, args=args, keywords=keywords)

    def _is_operator(self, node: ast.Call) -> bool:
        """Whether it calls a declared method, and no effect can show when that is looked up."""

        def is_declared(each: ast.AST) -> bool:
            use = use_of(self.function, each) if isinstance(each, ast.Call) else None
            return bool(use and use.method)

        if not is_declared(node) or find(self.body, ast.Try):
            return False
        return all(map(is_declared, Effects(self.function, self.types).all(self.body)))

    def _looked_up(self, node: Recur, func: ast.expr, is_late: bool, out: Block) -> ast.expr:
        """What stands for a method while it is tested and then called."""
        if isinstance(func, ast.Attribute) and not is_late and can_look_twice(node.reference):
            receiver = self.hold(func.value, out, "other")
            self.namer.temporaries -= mentioned(receiver)
            return replace(func, value=receiver, is_tested=True)
        method = self.namer.fresh("method") if is_late else self._method
        out += assign(method, func, self.origin)
        return name(method)

    def _dict(self, node: ast.Dict, out: Block) -> ast.expr:
        parts: list[ast.expr] = []
        for key, value in zip(node.keys, node.values, strict=True):
            parts += [key, value] if key else [ast.Dict([None], [value])]
        if len(parts) == 1:
            return replace(node, values=[self.value(node.values[0], out)])
        new = iter(self.operands(parts, out))
        pairs = [
            (next(new), next(new)) if key else (None, _unwrapped(next(new))) for key in node.keys
        ]
        return replace(node, keys=[key for key, _ in pairs], values=[value for _, value in pairs])

    def into(self, node: ast.expr, sink: Sink, out: Block) -> None:
        """Evaluate `node` and give it to `sink`, so that a call in last place stays there."""
        origin = self.origin
        if not self.splits(node):
            out += sink(node)
        elif isinstance(node, Recur):
            out += sink(self.call(node, out))
        elif self.comprehensions.found_in(node):
            self.comprehensions.unroll(node, out, sink)
        elif isinstance(node, ast.IfExp):
            test = self.condition(node.test, out)
            out += branch(test, self._arm(node.body, sink), self._arm(node.orelse, sink), origin)
        elif isinstance(node, ast.BoolOp):
            head, rest = node.values[0], joining(node, node.values[1:])
            stops = isinstance(node.op, ast.Or)
            first = self.value(head, out)
            known = self.types.of(head)
            if known.kinds == {"bool"} and not known.presumed:
                kept: ast.expr = ast.Constant(stops)
            elif isinstance(first, ast.Name):
                kept = first
                self.namer.temporaries.discard(first.id)
            else:
                kept = name(self.namer.fresh("found" if stops else "holds"))
                out += assign(kept, first, origin)
                first = kept
            test = first if stops else expr("not TEST", TEST=first)
            out += branch(test, sink(kept), self._arm(rest, sink), origin)
        elif _is_chain(node):
            self.into(self._unchained(node, out), sink, out)
        else:
            out += sink(self.value(node, out))

    def _arm(self, node: ast.expr, sink: Sink) -> Block:
        arm: Block = []
        self.into(node, sink, arm)
        return arm

    def _unchained(self, node: ast.Compare, out: Block) -> ast.expr:
        """`a < b < c` as `a < t and t < c`."""
        left = self.hold(self.value(node.left, out), out)
        middle = self.hold(self.value(node.comparators[0], out), out, "middle")
        self.namer.temporaries -= mentioned(middle)
        first = ast.Compare(left, node.ops[:1], [middle])
        rest = ast.Compare(middle, node.ops[1:], node.comparators[1:])
        return ast.BoolOp(ast.And(), [first, rest])

    def condition(self, node: ast.expr, out: Block) -> ast.expr:
        """Like `value`, where only the truth matters and each operand's is asked for once."""
        if not self.splits(node):
            return node
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            return replace(node, operand=self.condition(node.operand, out))
        if _is_chain(node):
            node = self._unchained(node, out)
        if not isinstance(node, ast.BoolOp) or not self.splits(node):
            return self.value(node, out)
        head, rest = node.values[0], joining(node, node.values[1:])
        first = self.condition(head, out)
        if not self.splits(rest):
            return replace(node, values=[first, *node.values[1:]])
        stops = isinstance(node.op, ast.Or)
        result = self.namer.fresh("found" if stops else "holds")
        arm: Block = []
        last = self.condition(rest, arm)
        arm += assign(result, last, self.origin)
        test = expr("not TEST", TEST=first) if stops else first
        out += branch(test, arm, assign(result, ast.Constant(stops), self.origin), self.origin)
        return name(result)


def joining(node: ast.BoolOp, values: list[ast.expr]) -> ast.expr:
    """The same `and` or `or` between other operands, or the operand itself if it is alone."""
    return values[0] if len(values) == 1 else replace(node, values=values)


def _is_inert(node: ast.expr) -> bool:
    """Whether evaluating the expression is sure to run no inner function or generator."""
    plain = (ast.Name, ast.Constant, ast.BinOp, ast.UnaryOp, ast.Attribute, ast.Subscript)
    return all(isinstance(part, plain) for part in walk(node) if isinstance(part, ast.expr))


def _unwrapped(node: ast.expr) -> ast.expr:
    """`mapping` for `{**mapping}`, where no call came after it and so it needed no copy."""
    return node.values[0] if isinstance(node, ast.Dict) and node.keys == [None] else node


def _is_chain(node: ast.expr) -> TypeGuard[ast.Compare]:
    return isinstance(node, ast.Compare) and len(node.ops) > 1


def _spread(keyword: ast.keyword) -> ast.expr:
    """A keyword's value; for `**mapping`, something that copies it when it is held."""
    return keyword.value if keyword.arg else ast.Dict([None], [keyword.value])

"""What an idiom knows about the place where it is tried."""

import ast
import builtins
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from ...analysis.functions import Function
from ...analysis.liveness import maybe_unassigned
from ...analysis.references import Reference
from ...analysis.signatures import match_arguments
from ...analysis.usage import is_plain_lambda
from ...syntax.blocks import blocks
from ...syntax.parts import has_star
from ...syntax.templates import assign, name
from ...syntax.tree import Block, children, has, is_literal, is_name, replace
from ...syntax.variables import substitute
from ..names import Namer

#: Nodes, and what takes the place of each.
Change = dict[ast.AST, ast.expr | Block]


@dataclass
class Site:
    """A reference whose call other code makes. `path` is its node and those around it."""

    reference: Reference
    path: list[ast.AST]
    namer: Namer

    @property
    def function(self) -> Function:
        """The function that the reference is in."""
        return self.reference.caller

    def parent(self, node: ast.AST) -> ast.AST:
        """The node around `node`."""
        return self.function.module.scopes.parents[node]

    def statement(self, node: ast.AST) -> ast.stmt:
        """The innermost statement that is or holds `node`."""
        while not isinstance(node, ast.stmt):
            node = self.parent(node)
        return node

    def after(self, statement: ast.stmt) -> Block:
        """The statements that follow in the same block."""
        outer = self.parent(statement)
        own = blocks(outer) if isinstance(outer, ast.stmt) else []  # none in a clause or a `def`
        block: Block = next(b for b in own or [vars(outer)["body"]] if statement in b)
        return block[block.index(statement) + 1 :]

    def called(self, node: ast.AST, *keywords: str) -> str | None:
        """What a call with no `*` and no other keywords calls, if it is a builtin or an import."""
        if not isinstance(node, ast.Call) or has_star(node.args):
            return None
        known = all(keyword.arg in keywords for keyword in node.keywords)
        return self.function.external(node.func) if known else None

    def is_lazy(self, node: ast.AST) -> bool:
        """Whether `node` is an iterator that makes the call as its items are taken."""
        if isinstance(node, ast.GeneratorExp):
            first = node.generators[0].iter
            return node in self.path and (first not in self.path or self.is_lazy(first))
        is_call = isinstance(node, ast.Call) and node.func is self.reference.node
        return is_call and self.reference.callee.is_generator

    def is_steady(self, node: ast.AST) -> bool:
        """Whether `node` gives the same, unnoticed, however often and late it is evaluated."""
        function = self.function
        if is_literal(node):
            return True
        if dotted := function.external(node):
            # Any code may assign the attributes of a module, but the library's stay as they are.
            is_fixed = dotted.partition(".")[0] in _LIBRARY
            is_stored = getattr(node, "attr", "") in function.module.scopes.attribute_stores
            return isinstance(node, ast.Name) or (is_fixed and not is_stored)
        if isinstance(node, ast.Attribute):
            module = function.module
            own = [m for m in module.methods.get(node.attr, []) if m.owner is function.owner]
            is_method = own and not any(method.is_property for method in own)
            holders = [function.receiver or "", getattr(function.owner, "name", "")]
            on_self = any(is_name(node.value, holder) for holder in holders)
            unchanged = node.attr not in module.scopes.attribute_stores
            return bool(is_method) and on_self and unchanged and self.is_steady(node.value)
        if not isinstance(node, ast.Name) or node.id in maybe_unassigned(function):
            return False
        binder = function.binder(node.id)
        return bool(binder and not function.module.scopes.loops_around(binder))

    def earlier(self, node: ast.AST) -> list[ast.expr] | None:
        """What the statement evaluates before `node`, in order and without the steady values.

        None unless it evaluates `node` exactly once, and all that could be given a variable.
        """
        found: list[ast.expr] = []
        while isinstance(outer := self.parent(node), _STRICT):
            parts = children(outer)
            before = parts[: parts.index(node)]
            if any(isinstance(part, ast.Starred | ast.keyword | ast.Slice) for part in before):
                return None
            is_format = isinstance(outer, ast.BinOp) and isinstance(outer.op, ast.Mod)
            if is_format and isinstance(node, ast.Tuple):
                return None  # the items may be converted one at a time
            values = [part for part in before if isinstance(part, ast.expr)]
            found[:0] = [v for v in values if not (self.is_steady(v) or _is_text_method(v))]
            node = outer
        is_value = isinstance(outer, ast.Return | ast.Expr | ast.Assign) and outer.value is node
        return found if is_value and not has(found, ast.NamedExpr) else None

    def held(self, value: ast.expr, out: Block, wish: str = "left") -> ast.expr:
        """Evaluate `value` in `out`, and return what stands for it later."""
        if self.is_steady(value):
            return value
        variable = self.namer.fresh(wish)
        out += assign(variable, value)
        return name(variable)

    def copies_class_of(self, node: ast.AST) -> ast.Name | None:
        """The `x` of `type(x)(items)` or `x.__class__(items)`."""
        match node:
            case ast.Call(ast.Attribute(ast.Name() as of, "__class__"), [_], []):
                return of
            case ast.Call(ast.Call(args=[ast.Name() as of]) as kind, [_], []):
                return of if self.called(kind) == "type" else None
        return None

    def fits(self, call: ast.Call) -> bool:
        """Whether a call of our own generator is sure to raise nothing as the generator is made."""
        bound = [call.func] if self.reference.is_virtual else []
        return match_arguments(self.reference.callee, bound + call.args, call.keywords) is not None

    def items(self, callee: ast.expr, count: int) -> list[ast.expr]:
        """Variables for the arguments of `callee`: its own, if it is a lambda."""
        if isinstance(callee, ast.Lambda) and is_plain_lambda(self.function, callee, count):
            return [name(parameter.arg) for parameter in callee.args.args]
        return [name(self.namer.fresh("item", "other")) for _ in range(count)]

    def applied(self, callee: ast.expr, arguments: Sequence[ast.expr]) -> ast.expr | None:
        """`callee(*arguments)` for a time later than `callee` itself is evaluated, if that is safe.

        A lambda's arguments must be variables.
        """
        if isinstance(callee, ast.Lambda):
            if has_star(arguments) or not is_plain_lambda(self.function, callee, len(arguments)):
                return None
            pairs = zip(callee.args.args, arguments, strict=True)
            return substitute(callee.body, {p.arg: a for p, a in pairs if not is_name(a, p.arg)})
        if isinstance(callee, ast.Call) and self.is_partial(callee):
            return replace(callee, func=callee.args[0], args=[*callee.args[1:], *arguments])
        return ast.Call(callee, list(arguments), []) if self.is_steady(callee) else None

    def is_partial(self, node: ast.Call) -> bool:
        """Whether `node` is a `functools.partial` of steady values."""
        if self.function.external(node.func) != "functools.partial" or not node.args:
            return False
        named = all(keyword.arg and self.is_steady(keyword.value) for keyword in node.keywords)
        return named and all(map(self.is_steady, node.args))


_LIBRARY = (sys.stdlib_module_names | set(dir(builtins))) - {"os", "sys"}
_STRICT = (ast.Call, ast.keyword, ast.BinOp, ast.UnaryOp, ast.Tuple, ast.List, ast.Subscript)


def _is_text_method(node: ast.AST) -> bool:
    text = getattr(getattr(node, "value", None), "value", None)
    return isinstance(node, ast.Attribute) and isinstance(text, str) and hasattr(text, node.attr)


def only_clause(node: ast.AST) -> ast.comprehension | None:
    """The clause of a generator expression that gives one value for each item of its source."""
    if not isinstance(node, ast.GeneratorExp) or len(node.generators) > 1:
        return None
    (clause,) = node.generators
    return None if clause.ifs or clause.is_async else clause

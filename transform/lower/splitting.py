"""What the lowering of expressions, comprehensions and their consumers has in common."""

import ast
from abc import ABC, abstractmethod
from collections.abc import Callable

from ..analysis.captures import Captures
from ..analysis.declarations import operation_named
from ..analysis.functions import Function
from ..analysis.kinds import CONTAINERS
from ..analysis.liveness import maybe_unassigned
from ..analysis.marks import Recur
from ..analysis.types import Types
from ..syntax.templates import assign, name
from ..syntax.tree import DEFINITIONS, Block, children, header, is_literal, replace
from ..syntax.variables import walrus_targets
from .names import Namer

#: Makes the statements that put a value where it is going.
Sink = Callable[[ast.expr], Block]


class Splitting(ABC):
    """Knows where the calls are, and holds values ahead of them. Earlier parts go to `out`."""

    def __init__(
        self, function: Function, body: Block, types: Types, namer: Namer, keep_calls: bool = False
    ) -> None:
        self.function = function
        self.body = body
        self.types = types
        self.namer = namer
        self._shared = Captures(function, body).shared
        self._restless = self._shared | maybe_unassigned(function)
        self._splits: dict[ast.AST, bool] = {}
        self._unsteady: set[str] = set()
        self.origin: ast.AST | None = None
        #: Whether a call may stay inside an expression, as it may where it becomes a `yield`.
        self.keeps_calls = keep_calls

    @abstractmethod
    def value(self, node: ast.expr, out: Block) -> ast.expr:
        """An expression without recursive calls that gives the value of `node` after `out`."""

    @abstractmethod
    def block(self, block: Block) -> Block:
        """The lowered form of a block."""

    def start(self, statement: ast.stmt, parts: list[ast.AST]) -> None:
        """Begin on the expressions `parts` of a statement."""
        self.origin = statement
        self._unsteady = self._restless | walrus_targets(parts)

    def nested(self, block: Block) -> Block:
        """Lower other statements in the middle of this one."""
        state = self.origin, self._unsteady
        lowered = self.block(block)
        self.origin, self._unsteady = state
        return lowered

    def splits(self, node: ast.AST) -> bool:
        """Whether evaluating the node makes a recursive call."""
        if node not in self._splits:
            parts = header(node) if isinstance(node, (*DEFINITIONS, ast.Lambda)) else children(node)
            self._splits[node] = isinstance(node, Recur) or any(map(self.splits, parts))
        return self._splits[node]

    def is_steady(self, node: ast.expr) -> bool:
        """Whether the expression gives the same, unnoticed, however late it is evaluated."""
        function = self.function
        if isinstance(node, ast.Name):
            outside = node.id in function.scope.declared
            if node.id in function.locals or self.namer.made(node.id):
                return node.id not in self._unsteady
            return not outside and bool(function.binder(node.id) or function.external(node))
        return is_literal(node)

    def _is_steady_callee(self, node: ast.expr) -> bool:
        if not isinstance(node, ast.Attribute):
            return self.is_steady(node)
        if node.attr in self.function.module.scopes.attribute_stores:
            return False
        scopes = self.function.module.scopes
        if self.function.external(node) or operation_named(node, scopes, self.function.scope):
            return True
        receiver = self.types.of(node.value)
        methods = self.function.module.methods.get(node.attr, [])
        own = any(m.owner is receiver.definition and not m.is_property for m in methods)
        builtin = all(hasattr(_CLASSES.get(kind), node.attr) for kind in receiver.kinds)
        known = (own and "None" not in receiver.kinds) or (builtin and receiver.within(CONTAINERS))
        return self.is_steady(node.value) and known

    def callee(self, node: ast.expr, out: Block) -> ast.expr:
        """Evaluate what is about to be called, ahead of arguments that make recursive calls."""
        node = self.value(node, out)
        return node if self._is_steady_callee(node) else self.hold(node, out, "function")

    def hold(self, node: ast.expr, out: Block, wish: str = "left") -> ast.expr:
        """Evaluate the expression now, and return one that stands for it later."""
        if self.is_steady(node):
            return node
        if isinstance(node, ast.Starred):
            if self.is_steady(node.value) and self.types.of(node.value).within({"tuple"}):
                return node
            return replace(node, value=self.hold(ast.List([node], ast.Load()), out, "items"))
        if isinstance(node, ast.Tuple):
            return replace(node, elts=[self.hold(item, out, wish) for item in node.elts])
        if isinstance(node, ast.Slice):
            parts = {f: self.hold(v, out, f) for f, v in ast.iter_fields(node) if v}
            return replace(node, **parts)
        if isinstance(node, ast.FormattedValue):
            return ast.FormattedValue(self.hold(ast.JoinedStr([node]), out, "text"), -1, None)
        held = self.namer.temporary(*_wishes(node, wish))
        out += assign(held, node, self.origin)
        return replace(name(held), holds=node)


_CLASSES: dict[str, type] = {c.__name__: c for c in (str, bytes, list, tuple, set, frozenset, dict)}


def _wishes(node: ast.expr, wish: str) -> list[str]:
    if isinstance(node, ast.Attribute) and not node.attr.startswith("_"):
        return [node.attr, wish]
    if wish == "left":
        return ["item" if isinstance(node, ast.Subscript) else "term", "left", "operand"]
    return [wish]

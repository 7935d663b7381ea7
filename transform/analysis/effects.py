"""What code does besides computing a value.

Operators, attribute reads and item reads count as free of effects unless a class of this module
gives them one.
"""

import ast

from ..model.options import Options
from ..syntax.parts import arguments
from ..syntax.tree import FUNCTIONS, WITHS, YIELDS, Nodes, children, find, rebuild, remembered, walk
from ..syntax.variables import binds
from . import operations
from .associative import is_vouched_for
from .changes import shown_effect
from .declarations import declaration_of
from .functions import Function, Module
from .kinds import CONTAINERS, DISPLAYS, SCALARS, SEQUENCES
from .marks import Recur
from .records import record_of
from .ring_types import identity_of, ring_called
from .rings import members_named, outward_effect, ring_classes
from .shown import makes_defaultdict, may_fill
from .types import Types

_PURE = frozenset(operations.FIXED_RESULTS) | operations.OTHER_PURE | operations.ITERATING
_EXPLICIT = frozenset("__init__ __post_init__ __new__ __call__ __enter__ __exit__".split())
_EXPLICIT |= {"__delitem__", "__setitem__"}
_TEXT = frozenset({"__format__", "__repr__", "__str__"})
#: Among the hooks: an operator has an effect; and one does in a class that may pass for a builtin.
_OPERATOR, _DERIVED = "<operator>", "<derived>"
_ALWAYS = (*YIELDS, *WITHS, ast.Await, ast.AsyncFor, ast.Import, ast.ImportFrom, ast.ClassDef)


class Effects:
    """Effects in one function."""

    def __init__(self, function: Function, types: Types, trust_hooks: bool = False) -> None:
        self._function = function
        self._types = types
        self._trust_hooks = trust_hooks

    def first(self, nodes: Nodes, iterating: bool = True) -> ast.AST | None:
        """The first node that may have an effect. Iterating over what may be an iterator is one."""
        raised = {node.exc for node in find(nodes, ast.Raise)}
        for node in walk(nodes):
            if node not in raised and (self._acts(node) or (iterating and self._drains(node))):
                return node
        return None

    def all(self, nodes: Nodes) -> list[ast.AST]:
        """The nodes that may have an effect, iterating apart."""
        raised = {node.exc for node in find(nodes, ast.Raise)}
        return [node for node in walk(nodes) if node not in raised and self._acts(node)]

    @property
    def has_operators(self) -> bool:
        """Whether the module gives an effect to an operator or to a test of truth."""
        return _OPERATOR in self._hooks

    def is_pure(self, nodes: Nodes) -> bool:
        """Whether the code has no effect, given that its calls to the function itself have none."""
        raised = {node.exc for node in find(nodes, ast.Raise)}
        return not any(
            self._acts(node)
            for node in walk(nodes)
            if node not in raised
            and not (isinstance(node, Recur) and node.reference.callee is self._function)
        )

    def raises(self, nodes: Nodes) -> ast.AST | None:
        """The first `raise` or `assert` in the code, or call of a helper that has one."""
        for node in walk(nodes):
            if isinstance(node, ast.Raise | ast.Assert):
                return node
            if isinstance(node, ast.Call) and (inner := self._helper(node)):
                if inner.raises(inner._function.body):
                    return node
        return None

    def in_raise(self, nodes: Nodes) -> ast.AST | None:
        """The first error, here or in a helper, whose making may have an effect."""
        scopes = self._function.module.scopes
        for node in walk(nodes):
            if isinstance(node, ast.Raise) and node.exc:
                kind = self._function.scope.only_binder(getattr(node.exc, "func", node.exc))
                owners = scopes.lineage(kind) if isinstance(kind, ast.ClassDef) else []
                is_built = any(
                    {"__init__", "__new__"} & scopes.of[c].bindings.keys() for c in owners
                )
                parts = children(node.exc) if isinstance(node.exc, ast.Call) else []
                if is_built or isinstance(kind, FUNCTIONS) or self.first(parts):
                    return node
            elif isinstance(node, ast.Call) and (inner := self._helper(node)):
                if inner.in_raise(inner._function.body):
                    return node
        return None

    def _helper(self, call: ast.Call) -> "Effects | None":
        helper = None if isinstance(call, Recur) else self._function.helper(call.func)
        types = self._types.inside(call) if helper else None
        return Effects(helper, types, self._trust_hooks) if helper and types else None

    def _acts(self, node: ast.AST) -> bool:
        if isinstance(node, _ALWAYS) or binds(node) in self._function.scope.declared:
            return True
        if isinstance(node, ast.Attribute | ast.Subscript) and not isinstance(node.ctx, ast.Load):
            return True
        if isinstance(node, ast.AugAssign):
            return not self._types.of(node.target).is_immutable
        if isinstance(node, ast.Call):
            return not self._is_pure_call(node)
        if isinstance(node, ast.Attribute) and node.attr in self._hooks:
            return True
        if isinstance(node, ast.Subscript) and self._fills(node):
            return True
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mod):  # as in "%(key)s" % table
            if isinstance(node.right, ast.Name) and not self._types.of(node.right).is_immutable:
                return may_fill(self._function, node.right)
        if isinstance(node, ast.Name | ast.Attribute | ast.Subscript) and _OPERATOR in self._hooks:
            inert = SCALARS if _DERIVED in self._hooks else SCALARS | CONTAINERS
            plain = self._types.of(node).within(inert) or self._function.external(node)
            return not (plain or self._function.helper(node) or self._is_of_ring(node))
        return False

    def _is_of_ring(self, node: ast.expr) -> bool:
        """Whether it is a declared ring, a value of one, or a member of either."""
        if self._types.of(node).ring or ring_called(self._function, node):
            return True
        return isinstance(node, ast.Attribute) and self._is_of_ring(node.value)

    def _is_pure_in_ring(self, call: ast.Call) -> bool:
        """Whether a ring's constructor or method is called, on nothing that it could change."""
        function, scopes, func = self._function, self._function.module.scopes, call.func
        type_of = self._types.of
        if identity_of(function, call):
            return True
        if not ring_called(function, func, type_of):
            if not isinstance(func, ast.Attribute):
                return False
            ring = type_of(func.value).ring or ring_called(function, func.value, type_of)
            if not ring or func.attr not in (ring.members or ()):
                return False
            if outward_effect(scopes, members_named(scopes, func.attr)):
                return False
        new = (*DISPLAYS, ast.Tuple, ast.GeneratorExp)
        old = [type_of(each) for each in arguments(call) if not isinstance(each, new)]
        return all(known.ring or known.is_immutable for known in old)

    def _fills(self, item: ast.Subscript) -> bool:
        """Whether reading the item may add it to its table."""
        if isinstance(item.slice, ast.Slice):
            return False
        # One may also get here by a way that cannot be followed, unless this is a sequence.
        types = self._types
        is_indexed = types.is_integer(item.slice) or types.of(item.value).within(SEQUENCES)
        is_possible = not is_indexed and makes_defaultdict(self._function.module)
        return is_possible or may_fill(self._function, item.value)

    def _is_pure_call(self, call: ast.Call) -> bool:
        if isinstance(call, Recur):
            is_own = call.reference.callee is self._function and not call.reference.is_virtual
            return is_own and not self._function.is_lazy
        declares = self._function.module.scopes.declarations
        if declares and (is_vouched_for(self._function, call) or self._is_pure_in_ring(call)):
            return True
        if name := self._function.external(call.func):
            keyed = [keyword.value for keyword in call.keywords if keyword.arg in ("key", None)]
            keys = map(self._function.external, keyed)
            return name in _PURE and all(key in ("len", "abs") for key in keys)
        if isinstance(call.func, ast.Attribute):
            members = self._function.module.members.get(call.func.attr, [])
            if any(owner.bases for owner, _ in members):
                return False  # a class of this module may pass for the builtin
            args = [self._types.of(arg) for arg in call.args]
            return bool(operations.method(self._types.of(call.func.value), call.func.attr, args))
        if inner := self._helper(call):
            return inner.first(inner._function.body) is None
        return record_of(self._function, call.func) is not None

    def _drains(self, node: ast.AST) -> bool:
        iterated: list[ast.expr] = []
        match node:
            case ast.For() | ast.comprehension():
                iterated = [node.iter]
            case ast.Starred(value, ast.Load()) | ast.Assign([ast.Tuple() | ast.List(), *_], value):
                iterated = [value]
            case ast.Compare():
                links = zip(node.ops, node.comparators, strict=True)
                iterated = [right for op, right in links if isinstance(op, ast.In | ast.NotIn)]
            case ast.Call(ast.Attribute(attr="join" | "union")):
                iterated = node.args
            case ast.Call(func) if (name := self._function.external(func)) in operations.ITERATING:
                iterated = [] if name in ("min", "max") and len(node.args) > 1 else node.args
        return not all(map(self._is_repeatable, iterated))

    def _is_repeatable(self, node: ast.expr) -> bool:
        """Whether iterating over the expression leaves nothing used up but the expression."""
        maker = self._function.external(node.func) if isinstance(node, ast.Call) else None
        is_new = maker in operations.ITERATING or isinstance(node, ast.GeneratorExp)
        return is_new or self._types.of(node).within(CONTAINERS | SCALARS)

    @property
    def _hooks(self) -> set[str]:
        function = self._function
        if self._trust_hooks or not _hooks(function.module, True):
            return set()
        return _hooks(function.module, _may_format(function))


@remembered
def _may_format(function: Function) -> bool:
    """Whether the function, or an operator or property of the module, may turn a value to text."""
    hooks = [
        method
        for name, methods in function.module.methods.items()
        for method in methods
        if method.is_property or (name.startswith("__") and name not in _EXPLICIT | _TEXT)
    ]
    return any(_formats(f, n) for f in [function, *hooks] for n in walk(f.body, nested=True))


def _formats(function: Function, node: ast.AST) -> bool:
    match node:
        case ast.BinOp(_, ast.Mod(), right) | ast.AugAssign(_, ast.Mod(), right):
            return not isinstance(right, ast.Constant)
        case ast.Call(ast.Attribute(attr=method)):
            return method.startswith(("format", "__"))
        case ast.Name():
            return function.may_mean(node) in ("ascii", "format", "repr", "str")
    return isinstance(node, ast.FormattedValue)


@remembered
def _hooks(module: Module, formats: bool) -> set[str]:
    """The module's properties that have effects, and marks for its operators that have."""
    found: set[str] = set()
    for name, members in module.members.items():
        special = name.startswith("__") and name.endswith("__")
        is_idle = name in _EXPLICIT or (name in _TEXT and not formats)
        for owner, member in () if is_idle else members:
            marks = {_OPERATOR, _DERIVED if owner.bases else _OPERATOR} if special else {name}
            run = member if special else _getter(module, member)
            if run and not marks <= found and _may_act(module, owner, run):
                found |= marks
    return found


def _getter(module: Module, member: ast.AST) -> ast.AST | None:
    """What runs when the member is read, if it is a property."""
    if isinstance(member, ast.Call) and ast.unparse(member.func).endswith("property"):
        named = [keyword.value for keyword in member.keywords if keyword.arg in ("fget", "func")]
        return next(iter([*member.args, *named]), None)
    return member if member in module.functions and module.functions[member].is_property else None


def _may_act(module: Module, owner: ast.ClassDef, member: ast.AST) -> bool:
    """Whether calling a member of the class may have an effect."""
    rings = [ring.declared.node for ring in ring_classes(module.scopes)]
    if any(
        owner in module.scopes.lineage(each) for each in rings if isinstance(each, ast.ClassDef)
    ):
        return bool(outward_effect(module.scopes, [member]))
    method = module.functions.get(module.scopes.of[owner].only_binder(member) or member)
    if not method:
        is_data = isinstance(member, ast.Constant | ast.Tuple | ast.List | ast.Dict | ast.ClassDef)
        borrowed = isinstance(member, ast.Attribute) and member.attr.startswith("__")
        return not (is_data or borrowed)
    if declaration_of(method.node, module.scopes):
        return bool(shown_effect(module, method.node))
    types = Types(method, method.body, Options(), given={})
    body = [_without_yields(statement) for statement in method.body]
    return bool(Effects(method, types, trust_hooks=True).first(body, iterating=False))


def _without_yields(node: ast.AST) -> ast.AST:
    """Handing out an item is no effect of `__iter__`."""
    if isinstance(node, ast.Yield | ast.YieldFrom):
        node = node.value or ast.Constant(None)
    return rebuild(node, _without_yields)

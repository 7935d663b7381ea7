"""Recognise a use of an operation that is declared associative: a call, a method or an operator."""

import ast
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from ..model.declarations import Associative
from ..syntax.blocks import ends
from ..syntax.parts import has_star
from ..syntax.tree import find, is_name, last_name
from ..syntax.variables import read
from .changes import shown_effect
from .declarations import binder_meant, declaration_of, member, operation_named
from .functions import Function
from .kinds import DISPLAYS, from_annotation
from .pragmas import operand_names

#: The method behind each operator.
SPECIAL: dict[type[ast.operator], str] = {
    ast.Add: "__add__",
    ast.Mult: "__mul__",
    ast.MatMult: "__matmul__",
    ast.BitOr: "__or__",
    ast.BitAnd: "__and__",
    ast.BitXor: "__xor__",
    ast.RShift: "__rshift__",
    ast.LShift: "__lshift__",
    ast.Div: "__truediv__",
}
_BUILT = (ast.Tuple, ast.JoinedStr, ast.BinOp, ast.Lambda, *DISPLAYS)
_BUILDERS = ("dict", "frozenset", "list", "set", "sorted", "tuple")
_BUILTIN_METHODS = {name for kind in (int, str, list, set, dict, Fraction) for name in dir(kind)}


@dataclass(frozen=True)
class Use:
    """One application of a declared operation."""

    declaration: Associative
    operands: list[ast.expr]
    #: Writes the operation on two other operands.
    spell: Callable[[ast.expr, ast.expr], ast.expr]
    #: The name of the method, if the left operand's class decides what is run.
    method: str | None = None

    @property
    def is_unmistakable(self) -> bool:
        """Whether no builtin class has such a method."""
        return self.method not in _BUILTIN_METHODS


def operation_called(function: Function, call: ast.Call) -> Use | None:
    """The use, if the callee is the same whatever the operands are, as in `merge(a, b)`."""
    scopes, func = function.module.scopes, call.func
    if not scopes.declarations or read(func) & function.inner_names:
        return None
    found = operation_named(func, scopes, function.scope)
    is_bound = False
    if not found and function.owner and isinstance(func, ast.Attribute):
        if is_name(func.value, function.receiver or "") and function.binder(
            function.receiver or ""
        ):
            own = declaration_of(member(function.owner, func.attr, scopes), scopes)
            found, is_bound = own if isinstance(own, Associative) else None, True
    if not found or (is_bound and function.module.members[last_name(func)][1:]):
        return None
    definition = function.module.functions.get(found.node) if found.node else None
    names = operand_names(definition) if definition else []
    if definition and definition.receiver and not definition.is_class_method:
        if is_bound == (definition.receiver in names):
            return None  # the operands are other than the two arguments
    operands = _operands(call, names)
    if len(operands) != 2:
        return None
    return Use(found, operands, lambda left, right: ast.Call(func, [left, right], []))


def _operands(call: ast.Call, names: list[str]) -> list[ast.expr]:
    """The arguments in the order of the parameters `names`; none if they do not fit."""
    named = {keyword.arg: keyword.value for keyword in call.keywords}
    rest = names[len(call.args) :]
    fits = not has_star(call.args) and (not named or named.keys() == set(rest))
    return [*call.args, *(named[name] for name in rest if named)] if fits else []


def use_of(function: Function, node: ast.expr) -> Use | None:
    """The use that an expression may be. For a `method`, the operands' classes must bear it out."""
    match node:
        case ast.Call() if found := operation_called(function, node):
            return found
        case ast.Call(ast.Attribute(left, method)) if own := _method(function, method):
            definition = function.module.functions.get(own.node) if own.node else None
            others = _operands(node, operand_names(definition)[1:] if definition else [])
            if len(others) == 1:
                return Use(own, [left, *others], lambda a, b: _called(a, method, b), method)
        case ast.BinOp(left, op, right) if own := _method(function, SPECIAL.get(type(op), "")):
            return Use(own, [left, right], lambda a, b: ast.BinOp(a, op, b), SPECIAL[type(op)])
    return None


def _called(left: ast.expr, method: str, right: ast.expr) -> ast.expr:
    return ast.Call(ast.Attribute(left, method, ast.Load()), [right], [])


def _method(function: Function, name: str) -> Associative | None:
    """The one declared method of this name, whose instance is its first operand."""
    module, found = function.module, dict[str, Associative]()
    for owner, binder in module.members.get(name, []) if module.scopes.declarations else ():
        # As in `__matmul__ = compose`.
        binder = module.scopes.of[owner].only_binder(binder) or binder
        own, method = declaration_of(binder, module.scopes), module.functions.get(binder)
        if isinstance(own, Associative) and method and method.receiver in operand_names(method):
            found[own.name] = own
    for own in module.scopes.declarations.values():
        if isinstance(own, Associative) and not own.node and own.name.endswith(f".{name}"):
            found[own.name] = own
    return found.popitem()[1] if len(found) == 1 else None


def is_vouched_for(function: Function, call: ast.Call) -> bool:
    """Whether a call is of a declared operation, or makes its operand, and shows no effect."""
    module = function.module
    if use := operation_called(function, call):
        return not (use.declaration.node and shown_effect(module, use.declaration.node))
    made = binder_meant(call.func, module.scopes, function.scope)
    if not isinstance(made, ast.ClassDef) or made.bases or made.keywords:
        return False
    has_law = any(declaration_of(each, module.scopes) for each in made.body)
    return has_law and not shown_effect(module, made)


def gives_no_none(function: Function, node: ast.expr) -> bool:
    """Whether it applies a declared operation that never returns None, by its type or its code."""
    use = use_of(function, node)
    definition = use and function.module.functions.get(use.declaration.node or node)
    if not definition or definition.node.decorator_list:
        return False
    scopes = function.module.scopes
    promised = from_annotation(definition.node.returns, scopes, definition.outer)

    def is_built(value: ast.expr | None, depth: int) -> bool:
        if isinstance(value, ast.Name) and depth:
            binders = definition.scope.bindings.get(value.id, [])
            targets = [b for b in binders if not isinstance(scopes.parents[b], ast.AugAssign)]
            return bool(targets) and all(is_built(scopes.value_of(b), depth - 1) for b in targets)
        if isinstance(value, ast.Call):
            is_class = isinstance(definition.scope.only_binder(value.func), ast.ClassDef)
            return is_class or definition.external(value.func) in _BUILDERS
        return isinstance(value, _BUILT)

    returned = [statement.value for statement in find(definition.body, ast.Return)]
    is_shown = ends(definition.body) and all(is_built(value, 2) for value in returned)
    return is_shown or not promised.kinds & {"?", "None"}

"""The types that a declared ring's constants, operators and methods give."""

import ast
from collections.abc import Callable

from ..syntax.parts import has_star
from ..syntax.tree import last_name, remembered, same
from ..syntax.variables import mentioned, read
from .declarations import free_names, member, spelled
from .functions import Function
from .kinds import RATIONALS, UNKNOWN, Type, in_ring, tuple_of
from .rings import RingClass, ring_class, ring_classes
from .scopes import Scopes

#: Gives a method's result, from the types of some of its parameters.
Inference = Callable[[Function, dict[str, Type]], Type]


def ring_called(
    function: Function, node: ast.expr, type_of: Callable[[ast.expr], Type] = lambda _: UNKNOWN
) -> RingClass | None:
    """The ring whose class an expression is, as `Poly`, `cls` and `type(a)` may be."""
    scopes = function.module.scopes
    if not scopes.declarations or mentioned(node) & function.inner_names:
        return None
    match node:
        case ast.Name(function.receiver) if function.is_class_method and function.binder(node.id):
            return ring_class(function.owner, scopes, function.scope)
        case ast.Call(func, [ast.Name() as value], []) if function.external(func) == "type":
            return type_of(value).ring
        case ast.Attribute(ast.Name() as value, "__class__"):
            return type_of(value).ring
    return ring_class(node, scopes, function.scope)


def constants(function: Function, ring: RingClass) -> list[ast.expr]:
    """The ring's zero and one as code for this function, if its names always mean them there."""
    scopes, declared = function.module.scopes, ring.declared
    found = [
        spelled(each, declared, scopes, function.scope) for each in (declared.zero, declared.one)
    ]
    pair = [each for each in found if each]
    names = [ast.Name(name) for each in pair for name in free_names(each)]
    stores = [scopes.attribute_stores.get(last_name(each), []) for each in pair]
    are_fixed = all(function.binder(each.id) or function.external(each) for each in names)
    is_patched = any(found[1:] or scopes.around(found[0]).parent for found in stores if found)
    return pair if pair[1:] and are_fixed and not is_patched else []


def identity_of(function: Function, node: ast.expr) -> tuple[RingClass, int] | None:
    """The ring, and 0 or 1, if the expression is its zero or one, or a name for that."""
    if not function.module.scopes.declarations or mentioned(node) & function.inner_names:
        return None
    for ring, value, constant in _identities(function):
        if same(_opened(function, node), constant):
            return ring, value
    return None


@remembered
def _identities(function: Function) -> list[tuple[RingClass, int, ast.expr]]:
    rings = ring_classes(function.module.scopes)
    pairs = [(ring, enumerate(constants(function, ring))) for ring in rings]
    return [(ring, value, _opened(function, each)) for ring, pair in pairs for value, each in pair]


def _opened(function: Function, node: ast.expr) -> ast.expr:
    """What a constant of the module was given, if that means the same in the function."""
    scopes = function.module.scopes
    binder = function.binder(node.id) if isinstance(node, ast.Name) else None
    value = given_to(binder, scopes) if binder and scopes.around(binder) is scopes.top else None
    names = read(value or [])
    is_alike = all(function.scope.resolve(name) is scopes.top.resolve(name) for name in names)
    return value if value and is_alike else node


def given_to(binder: ast.AST | None, scopes: Scopes) -> ast.expr | None:
    """What an assignment gives to a name, also as one of several: `ZERO, ONE = ...`."""
    targets = scopes.parents.get(binder) if binder else None
    values = scopes.value_of(targets)
    if isinstance(targets, ast.Tuple) and isinstance(values, ast.Tuple):
        is_paired = not has_star([*targets.elts, *values.elts])
        pairs = zip(targets.elts, values.elts if is_paired else [], strict=False)
        return next((value for target, value in pairs if target is binder), None)
    return scopes.value_of(binder)


def operated(
    method: str, operands: list[Type], function: Function, infer: Inference
) -> Type | None:
    """What an operator such as "add" gives. None unless an operand is in a ring."""
    ring = operands[0].ring or operands[-1].ring
    if not ring or not all(each.kinds for each in operands):
        return None
    if any(each.ring != ring for each in operands):
        if not all(each.ring == ring or each.within(RATIONALS) for each in operands):
            return UNKNOWN
        side, order = ("", operands) if operands[0].ring else ("r", operands[::-1])
        return called(ring, f"__{side}{method}__", order, function, infer)
    if not ring.may_have(method):
        return UNKNOWN
    if method in ("add", "sub", "mul", "neg"):
        return in_ring(ring)
    found = called(ring, f"__{method}__", operands, function, infer)
    if "?" in found.all_kinds and method in ("floordiv", "mod", "divmod"):
        return tuple_of([in_ring(ring)] * 2) if method == "divmod" else in_ring(ring)
    return found


def called(
    ring: RingClass, name: str, args: list[Type], function: Function, infer: Inference
) -> Type:
    """What a method gives. `args` are its first arguments, and start with `self`."""
    owner, module = ring.declared.node, function.module
    binder = member(owner, name, module.scopes) if isinstance(owner, ast.ClassDef) else None
    method = module.functions.get(binder) if binder else None
    if not method or method.is_lazy or set(method.decorators) - {"classmethod", "staticmethod"}:
        return UNKNOWN
    if last_name(method.node.returns) == "Self":
        return in_ring(ring)
    given = dict(zip(method.parameters, [] if method.decorators else args, strict=False))
    return infer(method, given)

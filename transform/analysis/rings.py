"""Classes that are declared rings: what they offer, and whether the module bears that out.

A declaration says that the values are immutable, so whatever their methods change in building one
is their own. What a method is seen to do beyond that still counts, and so does a subclass.
"""

import ast
import sys
from dataclasses import dataclass

from ..model.declarations import Ring
from ..syntax.tree import (
    FUNCTIONS,
    brief,
    is_literal,
    is_none,
    last_name,
    parameters,
    remembered,
    walk,
)
from .declarations import ring_named, ring_of
from .scopes import Scope, Scopes

#: The method behind each operator.
METHODS: dict[type, str] = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.USub: "neg"}
METHODS |= {ast.FloorDiv: "floordiv", ast.Mod: "mod", ast.Div: "truediv", ast.Pow: "pow"}
METHODS |= {ast.LShift: "lshift", ast.RShift: "rshift"}
_MAKERS = ("__new__", "__init__", "__post_init__")
_IMPLICIT = {f"__{side}{each}__" for each in [*METHODS.values(), "divmod"] for side in ("", "r")}
_IMPLICIT |= {f"__{each}__" for each in "abs bool eq ge getitem gt iter le len lt ne".split()}
_CHANGING = frozenset("add append clear extend insert pop remove reverse sort update".split())
_READING = frozenset("copy count get index items keys values".split())
_LOUD = frozenset("breakpoint delattr eval exec globals input open print setattr".split())
_QUIET_MODULES = frozenset(
    "abc bisect cmath collections copy dataclasses decimal fractions functools itertools math "
    "numbers operator typing".split()
)


@dataclass(frozen=True)
class RingClass:
    """A declared ring that can be relied on."""

    declared: Ring
    #: The members that the class has. Those of an imported one are not known.
    members: frozenset[str] | None

    def has(self, method: str) -> bool:
        """Whether it is seen to define an operator, such as "add"."""
        return f"__{method}__" in (self.members or ())

    def may_have(self, method: str) -> bool:
        """The same, but true of any imported class."""
        return self.members is None or self.has(method)

    @property
    def updates_in_place(self) -> bool:
        """Whether `+=` or its like runs a method of its own."""
        return any(self.has(f"i{method}") for method in METHODS.values())


def ring_class(node: ast.AST | None, scopes: Scopes, scope: Scope) -> RingClass | None:
    """The ring that a `class` statement makes, or that an expression names in `scope`."""
    if not scopes.declarations or node is None:
        return None
    is_class = isinstance(node, ast.ClassDef)
    declared = ring_of(node, scopes) if is_class else ring_named(node, scopes, scope)
    return _trusted(scopes, declared) if declared else None


def ring_classes(scopes: Scopes) -> list[RingClass]:
    """All the rings that the module has, or may import."""
    if not scopes.declarations:
        return []
    outside = [each for key, each in scopes.declarations.items() if isinstance(key, str)]
    declared = [*(ring_of(owner, scopes) for owner in scopes.classes), *outside]
    found = [_trusted(scopes, each) for each in declared if isinstance(each, Ring)]
    return [ring for ring in found if ring]


@remembered
def _trusted(scopes: Scopes, declared: Ring) -> RingClass | None:
    if objection(scopes, declared):
        return None
    if not isinstance(declared.node, ast.ClassDef):
        return RingClass(declared, None)
    members: dict[str, ast.AST] = {}
    for owner in reversed(scopes.lineage(declared.node)):
        members |= {name: binders[-1] for name, binders in scopes.of[owner].bindings.items()}
    removed = {n for n, binder in members.items() if is_none(scopes.value_of(binder) or binder)}
    return RingClass(declared, frozenset(members.keys() - removed))


def objection(scopes: Scopes, declared: Ring) -> str | None:
    """What the module shows against a declaration."""
    if literal := next(filter(is_literal, declared.constants.values()), None):
        return f"{brief(literal)} is not a value of the class"
    for owner in scopes.classes:
        bases = [getattr(base, "value", base) for base in owner.bases] + owner.bases
        if declared in (ring_named(base, scopes, scopes.around(owner)) for base in bases):
            return f"its subclass {owner.name} may give values of another class"
    if patched := _IMPLICIT & scopes.attribute_stores.keys():
        return f"{min(patched)} is assigned from outside a class"
    own = scopes.lineage(declared.node) if isinstance(declared.node, ast.ClassDef) else []
    # Its operators may use those of any other class.
    roots = [m for name in sorted(_IMPLICIT) for m in members_named(scopes, name)] if own else []
    roots += [m for owner in own for name in _MAKERS for m in _members(scopes, owner, name)]
    for name in map(last_name, walk(list(declared.constants.values()))):
        helpers = [each for each in scopes.top.binders(name) if isinstance(each, FUNCTIONS)]
        roots += [*helpers, *members_named(scopes, name)]
    effect = outward_effect(scopes, roots)
    if effect is None:
        return None
    return f"`{brief(effect)}` on line {vars(effect)['lineno']} is a side effect"


def members_named(scopes: Scopes, name: str) -> list[ast.AST]:
    """What the module's classes bind a name to."""
    return [member for owner in scopes.classes for member in _members(scopes, owner, name)]


def _members(scopes: Scopes, owner: ast.ClassDef, name: str) -> list[ast.AST]:
    return [scopes.value_of(binder) or binder for binder in scopes.of[owner].bindings.get(name, [])]


def outward_effect(scopes: Scopes, roots: list[ast.AST]) -> ast.AST | None:
    """Something in this code, or in what it may call, that reaches beyond the values it builds."""
    todo = list(roots)
    for root in todo:
        for node in walk(root, nested=True):
            if _reaches_out(scopes, node):
                return node
            todo += [each for each in _meant(scopes, node) if each not in todo]
    return None


def _meant(scopes: Scopes, node: ast.AST) -> list[ast.AST]:
    """The functions of the module that mentioning a name or an attribute may lead to."""
    if isinstance(node, ast.Attribute):
        return members_named(scopes, node.attr)
    found: list[ast.AST] = []
    for binder in scopes.around(node).binders_of(node) if isinstance(node, ast.Name) else []:
        if isinstance(binder, ast.ClassDef) and scopes.call_of(node):
            owners = scopes.lineage(binder)
            found += [
                m for owner in owners for name in _MAKERS for m in _members(scopes, owner, name)
            ]
        elif isinstance(meant := scopes.value_of(binder) or binder, (*FUNCTIONS, ast.Lambda)):
            found.append(meant)
    return found


def _reaches_out(scopes: Scopes, node: ast.AST) -> bool:
    if isinstance(node, ast.Global | ast.Nonlocal):
        return True
    if isinstance(node, ast.Attribute | ast.Subscript) and not isinstance(node.ctx, ast.Load):
        return _is_foreign(scopes, node) or _is_operand(scopes, node)
    if not isinstance(node, ast.Call):
        return False
    if name := scopes.external(node.func, scopes.around(node)):
        home = name.partition(".")[0] if "." in name else ""
        return name in _LOUD or home in sys.stdlib_module_names - _QUIET_MODULES
    method = last_name(node.func)
    if (
        not isinstance(node.func, ast.Attribute)
        or method in _READING
        or members_named(scopes, method)
    ):
        return False
    if method in _CHANGING:
        return _is_foreign(scopes, node.func) or _is_operand(scopes, node.func)
    return isinstance(node.func.value, ast.Name) and _is_foreign(scopes, node.func)


def _root(node: ast.expr) -> ast.expr:
    while isinstance(node, ast.Attribute | ast.Subscript):
        node = node.value
    return node


def _is_foreign(scopes: Scopes, place: ast.expr) -> bool:
    """Whether the place belongs to something that outlives the call."""
    root = _root(place)
    if not isinstance(root, ast.Name):
        return isinstance(root, ast.Call) and last_name(root.func) == "type"
    home = scopes.around(root).resolve(root.id)
    is_function = any(isinstance(each, FUNCTIONS) for each in scopes.around(root).binders_of(root))
    return is_function or not home or home is scopes.top or root.id == "cls"


def _is_operand(scopes: Scopes, place: ast.expr) -> bool:
    """Whether the place is part of what a method other than a constructor was given."""
    binder = scopes.around(place).only_binder(_root(place))
    method = scopes.around(binder).node if isinstance(binder, ast.arg) else None
    if not isinstance(method, FUNCTIONS) or scopes.around(method).node not in scopes.classes:
        return False
    # A private method may be a part of a constructor's work, or be handed a list to work on.
    is_private = method.name.startswith("_") and not method.name.endswith("__")
    return method.name not in _MAKERS and not is_private and binder in parameters(method.args)

"""Look up what the user has declared about a class or an operation. `pragmas` reads it."""

import ast
import builtins
from dataclasses import replace

from ..model.declarations import Associative, Declaration, Ring
from ..syntax.templates import expr
from ..syntax.tree import rebuild
from ..syntax.variables import binds
from .scopes import Scope, Scopes


def key_of(binder: ast.AST) -> tuple[int, str]:
    """What a definition is known by, also in a tree that was made from its own."""
    return getattr(binder, "lineno", 0), getattr(binder, "name", None) or binds(binder) or ""


def declaration_of(binder: ast.AST | None, scopes: Scopes) -> Declaration | None:
    """What is declared about a `def`, a `class` or the target of an assignment."""
    found = scopes.declarations.get(key_of(binder)) if binder and scopes.declarations else None
    return found and replace(found, node=binder)


def ring_of(definition: ast.AST | None, scopes: Scopes) -> Ring | None:
    """The declaration on this very class. A subclass does not inherit it."""
    found = declaration_of(definition, scopes)
    return found if isinstance(found, Ring) else None


def ring_named(node: ast.AST, scopes: Scopes, scope: Scope) -> Ring | None:
    """The declared ring, defined here or imported, that an expression always means in `scope`."""
    found = _meant(node, scopes, scope)
    return found if isinstance(found, Ring) else None


def operation_named(node: ast.AST, scopes: Scopes, scope: Scope) -> Associative | None:
    """The declared operation that a callee such as `merge` or `Run.merge` always means."""
    found = _meant(node, scopes, scope)
    return found if isinstance(found, Associative) else None


def binder_meant(node: ast.AST, scopes: Scopes, scope: Scope) -> ast.AST | None:
    """The one binder of a name, or of a member of one of the module's classes."""
    if not isinstance(node, ast.Attribute):
        return scope.only_binder(node)
    owner = binder_meant(node.value, scopes, scope)
    return member(owner, node.attr, scopes) if isinstance(owner, ast.ClassDef) else None


def member(owner: ast.ClassDef, name: str, scopes: Scopes) -> ast.AST | None:
    """The one binder that a class has or inherits for an attribute that nothing assigns."""
    owners = [each for each in scopes.lineage(owner) if name in scopes.of[each].bindings]
    if not owners or name in scopes.attribute_stores:
        return None
    binders = scopes.of[owners[0]].bindings[name]
    is_first = owners[0] is owner or all(len(each.bases) < 2 for each in scopes.lineage(owner))
    return binders[0] if len(binders) == 1 and is_first else None


def _meant(node: ast.AST, scopes: Scopes, scope: Scope) -> Declaration | None:
    if not scopes.declarations:
        return None
    if dotted := scopes.external(node, scope):
        return declared_outside(dotted, scopes)
    binder = binder_meant(node, scopes, scope)
    return None if binder in scopes.remote else declaration_of(binder, scopes)


def declared_outside(dotted: str, scopes: Scopes) -> Declaration | None:
    """What a flag declares about an import or a builtin. A relative import goes by its end."""
    tail = "." + dotted.lstrip(".")
    for key, found in scopes.declarations.items() if dotted.startswith(".") else ():
        if isinstance(key, str) and f".{key}".endswith(tail):
            return found
    return scopes.declarations.get(dotted)


def home_of(declaration: Declaration, scopes: Scopes) -> Scope:
    """The scope in which its expressions are read: the function around it, or the module."""
    around = scopes.ancestors(declaration.node) if declaration.node else []
    return next(
        (scopes.of[n] for n in around if n in scopes.of and n not in scopes.classes), scopes.top
    )


def free_names(constant: ast.expr) -> list[str]:
    """The variables that a declared expression reads."""
    inner = Scopes(ast.Module([ast.Expr(constant)], []))
    loads = [(scope, load) for scope in inner.of.values() for load in scope.loads]
    return [n.id for scope, n in loads if isinstance(n, ast.Name) and not scope.resolve(n.id)]


def is_bound(name: str, scopes: Scopes, scope: Scope) -> bool:
    """Whether reading the name in `scope` may find something."""
    return bool(scope.resolve(name) or hasattr(builtins, name) or scopes.star_imports)


def spelled(
    constant: ast.expr, declaration: Declaration, scopes: Scopes, scope: Scope
) -> ast.expr | None:
    """A declaration's `zero`, `one` or `identity` as new code for `scope`.

    None if a name in it means something else there, or nothing.
    """
    home = home_of(declaration, scopes)
    if not declaration.node:
        constant = _as_imported(constant, declaration.name, scopes)
    for name in free_names(constant):
        is_same = scope.resolve(name) is home.resolve(name) and scope.mangle(name) == name
        if not is_same or not is_bound(name, scopes, scope):
            return None
    return expr(ast.unparse(constant))


def _as_imported(node: ast.expr, declared: str, scopes: Scopes) -> ast.expr:
    """With `Poly` for `mylib.Poly` or the reverse, according to what this module imports."""
    if not isinstance(node, ast.Name | ast.Attribute):
        return rebuild(node, lambda part: _as_imported(part, declared, scopes))
    text = ast.unparse(node)
    if all(is_bound(name, scopes, scopes.top) for name in free_names(node)):
        return node
    dotted = declared if declared.endswith(f".{text}") else text
    for name in scopes.top.bindings:
        origin = scopes.external(ast.Name(name), scopes.top)
        if origin and f".{dotted}".endswith("." + origin.lstrip(".")):
            return expr(name)
        if origin and dotted.startswith(f"{origin}."):
            return expr(name + dotted.removeprefix(origin))
    return rebuild(node, lambda part: _as_imported(part, declared, scopes))

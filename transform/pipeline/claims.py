"""The declarations that concern a module, for `check` to test."""

import ast
from collections.abc import Iterator

from ..analysis.declarations import declared_outside, spelled
from ..analysis.functions import Module
from ..analysis.scopes import Scopes
from ..model.claims import Claim
from ..model.declarations import Associative, Declaration
from ..syntax.tree import last_name, walk


def claims_of(module: Module) -> list[Claim]:
    """What is declared about the module's own definitions, and about the imports that it uses."""
    scopes = module.scopes
    own = [(d, d.name, key[0]) for key, d in scopes.declarations.items() if isinstance(key, tuple)]
    found: dict[str, Claim] = {}
    for declaration, subject, line in [*own, *_imports(scopes)]:
        constants = {
            keyword: ast.unparse(spelled(value, declaration, scopes, scopes.top) or value)
            for keyword, value in declaration.constants.items()
        }
        word = subject.rpartition(".")[2]
        users = [
            function.name
            for function in module.functions.values()
            if any(last_name(node) == word for node in walk(function.body, nested=True))
            if function.node is not declaration.node
        ]
        commutes = isinstance(declaration, Associative) and declaration.commutative
        name, assumption = declaration.name, declaration.assumption
        claim = Claim(name, line, assumption, subject, constants, commutes, users)
        found.setdefault(f"{name}:{line}" if declaration.node else name, claim)
    return list(found.values())


def _imports(scopes: Scopes) -> Iterator[tuple[Declaration, str, int]]:
    """Each use of a declared import, or of the class of a declared method, with its line."""
    methods = {"", *(f".{k.rpartition('.')[2]}" for k in scopes.declarations if isinstance(k, str))}
    uses = [(load, scope) for scope in scopes.of.values() for load in scope.loads]
    for load, scope in sorted(uses, key=lambda use: use[0].lineno) if len(methods) > 1 else ():
        dotted = scopes.external(load, scope) or ""
        for method in sorted(methods, reverse=True) if dotted else ():
            is_member = not method or method.startswith(".__")  # an operator is used unnamed
            if is_member and (declaration := declared_outside(dotted + method, scopes)):
                yield declaration, ast.unparse(load) + method, load.lineno

"""Which names a piece of code reads and binds, and substitution that respects inner scopes."""

import ast
from collections.abc import Iterator, Mapping
from typing import cast

from ..model.refusal import Refusal
from .parts import inner_parts, with_source
from .tree import (
    COMPREHENSIONS,
    DEFINITIONS,
    FUNCTIONS,
    TEMPLATES,
    N,
    Nodes,
    children,
    find,
    header,
    parameters,
    rebuild,
    remembered,
    replace,
    walk,
)

_NAMED = (*DEFINITIONS, ast.ExceptHandler, ast.MatchAs, ast.MatchStar)
BINDERS = frozenset({*_NAMED, ast.Name, ast.alias, ast.MatchMapping})
_CLOSURES = frozenset({*FUNCTIONS, ast.Lambda, *COMPREHENSIONS})


def binds(node: ast.AST) -> str | None:
    """The name that this very node assigns or deletes."""
    if type(node) not in BINDERS:
        return None
    if isinstance(node, ast.Name):
        return None if isinstance(node.ctx, ast.Load) else node.id
    if isinstance(node, _NAMED):
        return node.name
    if isinstance(node, ast.MatchMapping):
        return node.rest
    assert isinstance(node, ast.alias)
    return node.asname or node.name.partition(".")[0]


def written(nodes: Nodes) -> set[str]:
    """The names that the code assigns or deletes in the scope where it runs."""
    return set().union(*map(_written, [nodes] if isinstance(nodes, ast.AST) else nodes))


@remembered
def _written(root: ast.AST) -> set[str]:
    private = {node for clause in find(root, ast.comprehension) for node in walk(clause.target)}
    binders = (node for node in walk(root) if type(node) in BINDERS and node not in private)
    return {name for node in binders if (name := binds(node))}


def own_names(scope: ast.AST) -> set[str]:
    """The names that are local to a function, lambda or comprehension."""
    if isinstance(scope, COMPREHENSIONS):
        return written([clause.target for clause in scope.generators])
    assert isinstance(scope, (*FUNCTIONS, ast.Lambda))
    names = {parameter.arg for parameter in parameters(scope.args)} | written(scope.body)
    return names.difference(*(node.names for node in find(scope.body, ast.Nonlocal)))


def reads(nodes: Nodes) -> Iterator[ast.Name]:
    """Each read of an outside name, including those that inner scopes make."""
    todo = [nodes] if isinstance(nodes, ast.AST) else list(reversed(nodes))
    while todo:
        node = todo.pop()
        if isinstance(node, ast.Name):
            if isinstance(node.ctx, ast.Load):
                yield node
        elif type(node) in _CLOSURES:
            todo += [node.generators[0].iter] if isinstance(node, COMPREHENSIONS) else header(node)
            yield from captured(node)
        else:
            if isinstance(node, ast.AugAssign) and isinstance(node.target, ast.Name):
                yield node.target
            elif isinstance(node, ast.Nonlocal):
                yield from (ast.Name(name, ast.Load()) for name in node.names)
            todo.extend(reversed(children(node)))


def captured(scope: ast.AST) -> list[ast.Name]:
    """The reads of outside names that happen when an inner scope runs."""
    if isinstance(scope, ast.ClassDef):
        return list(reads(scope.body))
    assert isinstance(scope, (*FUNCTIONS, ast.Lambda, *COMPREHENSIONS))
    inside = inner_parts(scope) if isinstance(scope, COMPREHENSIONS) else scope.body
    own = own_names(scope)
    return [name for name in reads(inside) if name.id not in own]


def read(nodes: Nodes) -> set[str]:
    """The outside names that the code reads."""
    return set().union(*map(_read, [nodes] if isinstance(nodes, ast.AST) else nodes))


@remembered
def _read(node: ast.AST) -> set[str]:
    return {name.id for name in reads(node)}


def mentioned(nodes: Nodes) -> set[str]:
    """Every variable name that appears in the code, in whatever scope."""
    return set().union(*map(_mentioned, [nodes] if isinstance(nodes, ast.AST) else nodes))


@remembered
def _mentioned(root: ast.AST) -> set[str]:
    found: set[str] = set()
    for node in walk(root, nested=True):
        if isinstance(node, ast.Name):
            found.add(node.id)
        elif isinstance(node, ast.arg):
            found.add(node.arg)
        elif isinstance(node, ast.Global | ast.Nonlocal):
            found.update(node.names)
        elif name := binds(node):
            found.add(name)
    return found


def substitute(node: N, values: Mapping[str, ast.expr]) -> N:
    """Put expressions in place of free names. Assigned names are renamed along with the reads."""
    return cast(N, _substitute(node, values)) if values else node


def _substitute(node: ast.AST, values: Mapping[str, ast.expr]) -> ast.AST:
    if isinstance(node, ast.Name):
        new = values.get(node.id, node)
        if isinstance(node.ctx, ast.Load):
            return new
        if not isinstance(new, ast.Name):
            raise Refusal(f"{node.id} is assigned inside an expression", node)
        return node if new.id == node.id else replace(node, id=new.id)
    if isinstance(node, (ast.Lambda, *COMPREHENSIONS)):
        own = own_names(node)
        inner = {name.id: values[name.id] for name in captured(node) if name.id in values}
        inner |= {name: values[name] for name in written(node) if name in values}
        if clash := own & read(list(inner.values())):
            raise Refusal(f"{min(clash)} names two different variables here", node)
        if isinstance(node, ast.Lambda):
            return replace(
                node, args=substitute(node.args, values), body=substitute(node.body, inner)
            )
        new_scope = rebuild(node, lambda child: substitute(child, inner))
        return with_source(new_scope, substitute(node.generators[0].iter, values))
    if isinstance(node, TEMPLATES) and (shown := read(node) & set(values)):
        raise Refusal(f"a t-string shows the name {min(shown)}", node)
    if isinstance(node, DEFINITIONS) or binds(node) in values:
        names = mentioned(node) if isinstance(node, DEFINITIONS) else {binds(node)}
        if touched := names & set(values):
            raise Refusal(f"{touched.pop()} cannot be renamed here", node)
        return node
    return rebuild(node, lambda child: _substitute(child, values))


def takes_literal(nodes: Nodes, variable: str) -> bool:
    """Whether a literal may stand for the variable. Python warns of `None(x)` and `1 is x`."""
    for node in walk(nodes, nested=True):
        operands = [getattr(node, "func", None)]
        if isinstance(node, ast.Attribute | ast.Subscript):
            operands = [node.value]
        elif any(isinstance(op, ast.Is | ast.IsNot) for op in getattr(node, "ops", ())):
            operands = [*children(node)]
        if any(getattr(operand, "id", "") == variable for operand in operands):
            return False
    return True


def rename(node: N, names: Mapping[str, str]) -> N:
    """Give variables other names."""
    return substitute(node, {old: ast.Name(new, ast.Load()) for old, new in names.items()})


def walrus_targets(nodes: Nodes) -> set[str]:
    """The names that `:=` assigns."""
    return {node.target.id for node in find(nodes, ast.NamedExpr)}

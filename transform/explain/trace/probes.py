"""Put calls to a recorder into a module's source. Nothing here runs it."""

import ast
from collections.abc import Collection, Iterator

from ...syntax.tree import LOOPS, parameters, walk

#: The builtin that the recorder is found under. Its underscores keep a class from mangling it.
RECORDER = "__unrecurse_recorder__"

Definition = ast.FunctionDef | ast.AsyncFunctionDef


def watching_calls(source: str, names: Collection[str]) -> str:
    """The module, with these functions reporting each call and what it gives back."""
    tree = ast.parse(source)
    for name, function in list(functions(tree)):
        if name not in names:
            continue
        for node in list(walk(function.body)):
            if isinstance(node, ast.Return | ast.Yield) and node.value:
                method = "returned" if isinstance(node, ast.Return) else "yielded"
                node.value = _probe(method, node.value)
        own = [ast.Constant(parameter.arg) for parameter in parameters(function.args)]
        _enclose(function, _probe("call", *own))
    return ast.unparse(ast.fix_missing_locations(tree))


def watching_rounds(source: str, name: str) -> str:
    """The module, with the function reporting its variables in each round and at its end."""
    tree = ast.parse(source)
    named = dict(functions(tree))
    while name not in named:  # an inner function may have become part of the one around it
        name = name.rpartition(".")[0]
    # The loop that drives a coroutine's frames is the last function inside it.
    function = named[name]
    hosts = [function, *(s for s in reversed(function.body) if isinstance(s, Definition))]
    function = next((host for host in hosts if loops_of(host)), function)
    for number, loop in enumerate(loops_of(function), 1):
        loop.body.insert(0, ast.Expr(_probe("round", ast.Constant(number))))
    _enclose(function, _probe("loops"))
    return ast.unparse(ast.fix_missing_locations(tree))


def functions(node: ast.AST, prefix: str = "") -> Iterator[tuple[str, Definition]]:
    """Every function, with its qualified name."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, Definition):
            yield prefix + child.name, child
        if isinstance(child, Definition | ast.ClassDef):
            yield from functions(child, f"{prefix}{child.name}.")
        elif not isinstance(child, ast.expr):
            yield from functions(child, prefix)


def loops_of(function: Definition) -> list[ast.For | ast.AsyncFor | ast.While]:
    """The function's own loops, in the order in which they are numbered."""
    found = [node for node in walk(function.body) if isinstance(node, LOOPS)]
    return sorted(found, key=lambda loop: loop.lineno)


def _probe(method: str, *arguments: ast.expr) -> ast.expr:
    recorder = ast.Name(RECORDER, ast.Load())
    return ast.Call(ast.Attribute(recorder, method, ast.Load()), list(arguments), [])


def _enclose(function: Definition, manager: ast.expr) -> None:
    kept = int(ast.get_docstring(function) is not None)
    function.body[kept:] = [ast.With([ast.withitem(manager)], function.body[kept:] or [ast.Pass()])]

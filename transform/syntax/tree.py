"""Copying, walking and comparing trees.

Nodes are never changed in place. A node that a rule did not touch is therefore still the object
that the parser made, which is how the writer knows to keep its spelling.
"""

import ast
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import wraps
from itertools import chain
from typing import Any, TypeVar, TypeVarTuple

N = TypeVar("N", bound=ast.AST)
T = TypeVar("T")
Owner = TypeVar("Owner")
Arguments = TypeVarTuple("Arguments")
Block = list[ast.stmt]
Nodes = ast.AST | Sequence[ast.AST]

FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
DEFINITIONS = (*FUNCTIONS, ast.ClassDef)
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
LOOPS = (ast.For, ast.AsyncFor, ast.While)
TRIES = (ast.Try, ast.TryStar)
WITHS = (ast.With, ast.AsyncWith)
YIELDS = (ast.Yield, ast.YieldFrom)
#: The t-string, from Python 3.14.
TEMPLATES: tuple[type[ast.expr], ...] = tuple(filter(None, [vars(ast).get("TemplateStr")]))
_CLOSED = (*DEFINITIONS, ast.Lambda)
_MEMO = "_memo"
#: Fields that hold no node, or only a load or store marker.
_PLAIN_FIELDS = frozenset("arg asname attr ctx id kind level module type_comment".split())


def replace(node: N, /, **fields: Any) -> N:
    """Return a copy of `node` with some fields changed, or `node` itself if none differs."""
    for name, value in fields.items():
        old = getattr(node, name, None)
        if old is not value and not (isinstance(old, list) and old == value):
            break
    else:
        return node
    return copied(node, **fields)


def copied(node: N, /, **fields: Any) -> N:
    """A new node with the same children, and without what is remembered about the old one."""
    new = type(node).__new__(type(node))
    new.__dict__.update(node.__dict__, **fields)
    new.__dict__.pop(_MEMO, None)
    return new


def remembered(compute: Callable[[Owner, *Arguments], T]) -> Callable[[Owner, *Arguments], T]:
    """Keep a function's results on its first argument, so that they live just as long as that.

    That is something that never changes: a node, a function, a module or an analysis of one.
    Callers must not change a result.
    """

    @wraps(compute)
    def recall(owner: Owner, /, *arguments: *Arguments) -> T:
        memo: dict[object, T] | None = owner.__dict__.get(_MEMO)
        if memo is None:
            memo = owner.__dict__[_MEMO] = {}
        key = (compute, arguments) if arguments else compute
        if key not in memo:
            # Unlike a call with a star, a plain one takes no C stack, which deep trees would fill.
            memo[key] = compute(owner, *arguments) if arguments else compute(owner)  # type: ignore[call-arg]
        return memo[key]

    return recall


class _ChildFields(dict[type[ast.AST], list[str]]):
    """For each class of node, the fields that may hold children."""

    def __missing__(self, kind: type[ast.AST]) -> list[str]:
        fields = () if kind is ast.Constant else kind._fields
        return self.setdefault(kind, [name for name in fields if name not in _PLAIN_FIELDS])


_CHILD_FIELDS = _ChildFields()


def rebuild(node: N, change: Callable[[Any], Any]) -> N:
    """Apply `change` to each child. Inside a list, it may return a list to be spliced in."""
    fields: dict[str, Any] = {}
    for name in _CHILD_FIELDS[type(node)]:
        value = getattr(node, name, None)
        if isinstance(value, ast.AST):
            if (new := change(value)) is not value:
                fields[name] = new
        elif isinstance(value, list) and value:
            items: list[Any] = []
            for item in value:
                new = change(item) if isinstance(item, ast.AST) else item
                if isinstance(new, list):
                    items += new
                else:
                    items.append(new)
            if items != value:  # nodes are equal only to themselves
                fields[name] = items
    return replace(node, **fields) if fields else node


def children(node: ast.AST) -> list[ast.AST]:
    """The child nodes in field order, without the load and store markers."""
    found: list[ast.AST] = []
    for name in _CHILD_FIELDS[type(node)]:
        value = getattr(node, name, None)
        if type(value) is list:
            for item in value:
                if isinstance(item, ast.AST):
                    found.append(item)
        elif isinstance(value, ast.AST):
            found.append(value)
    return found


def header(node: ast.AST) -> list[ast.AST]:
    """The parts of a function, lambda or class that run where it is defined."""
    if isinstance(node, ast.ClassDef):
        return [*node.decorator_list, *node.bases, *node.keywords]
    assert isinstance(node, (*FUNCTIONS, ast.Lambda))
    found: list[ast.AST | None] = [*node.args.defaults, *node.args.kw_defaults]
    if not isinstance(node, ast.Lambda):
        found += [*node.decorator_list, node.returns]
        found += [parameter.annotation for parameter in parameters(node.args)]
    return [part for part in found if part]


def parameters(args: ast.arguments) -> list[ast.arg]:
    """All parameters, in the order of the signature."""
    found = [*args.posonlyargs, *args.args, args.vararg, *args.kwonlyargs, args.kwarg]
    return [parameter for parameter in found if parameter]


def walk(nodes: Nodes, *, nested: bool = False) -> Iterator[ast.AST]:
    """Visit parents first, leaving out inner functions' and classes' bodies unless `nested`."""
    flat = _all_nodes if nested else _own_nodes
    return (
        iter(flat(nodes)) if isinstance(nodes, ast.AST) else chain.from_iterable(map(flat, nodes))
    )


def _flattened(root: ast.AST, nested: bool) -> list[ast.AST]:
    found: list[ast.AST] = []
    todo = [root]
    while todo:
        node = todo.pop()
        if type(node) is ast.Name or type(node) is ast.Constant:
            found.append(node)
        elif node is not root and isinstance(node, ast.stmt):
            found += _all_nodes(node) if nested else _own_nodes(node)
        else:
            found.append(node)
            closed = not nested and isinstance(node, _CLOSED)
            todo += (header(node) if closed else children(node))[::-1]
    return found


@remembered
def _own_nodes(node: ast.AST) -> list[ast.AST]:
    return _flattened(node, nested=False)


@remembered
def _all_nodes(node: ast.AST) -> list[ast.AST]:
    return _flattened(node, nested=True)


@remembered
def _classes(node: ast.AST) -> set[type]:
    """The classes that any of the node's own nodes is an instance of."""
    return {base for kind in set(map(type, _own_nodes(node))) for base in kind.__mro__}


def find(nodes: Nodes, *kinds: type[N]) -> list[N]:
    """The nodes of the given classes that belong to this function and not to an inner one."""
    roots = [nodes] if isinstance(nodes, ast.AST) else nodes
    roots = [root for root in roots if not _classes(root).isdisjoint(kinds)]
    return [node for root in roots for node in _own_nodes(root) if isinstance(node, kinds)]


def has(nodes: Nodes, *kinds: type[ast.AST]) -> bool:
    """Whether `find` would find anything."""
    for root in [nodes] if isinstance(nodes, ast.AST) else nodes:
        if not _classes(root).isdisjoint(kinds):
            return True
    return False


def same(left: Any, right: Any) -> bool:
    """Whether two trees spell the same code."""
    todo = [(left, right)]
    while todo:
        left, right = todo.pop()
        if type(left) is not type(right):
            return False
        if isinstance(left, list):
            if len(left) != len(right):
                return False
            todo += zip(left, right, strict=True)
        elif isinstance(left, ast.AST):
            for name in left._fields:
                one, other = getattr(left, name, None), getattr(right, name, None)
                if name not in ("ctx", "kind", "type_comment"):
                    todo.append((one, other) if name == "value" else (one or None, other or None))
        elif left != right:
            return False
    return True


def all_same(nodes: Iterable[Any]) -> bool:
    """Whether all the trees spell the same code."""
    found = list(nodes)
    return all(same(found[0], other) for other in found[1:])


def last_name(node: ast.AST | None) -> str:
    """The `f` of `f` or of `a.b.f`, and "" for any other node."""
    return getattr(node, "id", None) or getattr(node, "attr", "")


def is_name(node: ast.AST | None, name: str) -> bool:
    """Whether `node` is the plain name `name`."""
    return isinstance(node, ast.Name) and node.id == name


def uses(nodes: Nodes, name: str) -> list[ast.Name]:
    """Each read, assignment and deletion of the plain name, also in inner functions."""
    return [n for n in walk(nodes, nested=True) if isinstance(n, ast.Name) and n.id == name]


def is_none(node: ast.AST | None) -> bool:
    """Whether `node` is the literal `None`, or the missing value of a bare `return`."""
    return node is None or (isinstance(node, ast.Constant) and node.value is None)


def is_literal(node: ast.AST) -> bool:
    """Whether `node` is an immutable value written out in full."""
    if isinstance(node, ast.Tuple):
        return all(map(is_literal, node.elts))
    if isinstance(node, ast.UnaryOp) and isinstance(node.operand, ast.Constant):
        return isinstance(node.op, ast.USub) and isinstance(node.operand.value, int | float)
    return isinstance(node, ast.Constant)


def integer(node: ast.AST | None) -> int | None:
    """The value of an `int` literal, sign included."""
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        value = integer(node.operand)
        return None if value is None else -value
    if isinstance(node, ast.Constant) and type(node.value) is int:
        return node.value
    return None


def brief(node: ast.AST) -> str:
    """Source text short enough for a message."""
    text = ast.unparse(node := _as_written(node)).partition("\n")[0]
    if len(text) > 48 and isinstance(node, ast.Call) and hasattr(node, "reference"):
        text = f"{ast.unparse(node.func)}(...)"
    return text if len(text) <= 48 else text[:45] + "..."


def _as_written(node: ast.AST) -> ast.AST:
    """The node with the user's code in place of the temporaries and calls that stand for it."""
    if reference := getattr(node, "reference", None):
        node = getattr(reference.node, "replaces", None) or replace(node, func=reference.node)
    return (
        _as_written(held) if (held := getattr(node, "holds", None)) else rebuild(node, _as_written)
    )

"""What waits around the points where a generator or a coroutine is suspended."""

import ast

from ..syntax.tree import TRIES, WITHS, YIELDS, find, has, is_none, remembered, walk
from .functions import Function, Module

_SUSPENSIONS = (*YIELDS, ast.Await, ast.AsyncFor, ast.AsyncWith)
_LEAVING = (ast.Return, ast.Break, ast.Continue, *YIELDS)
_PLAIN_MANAGERS = frozenset(
    "contextlib.closing contextlib.nullcontext contextlib.redirect_stderr "
    "contextlib.redirect_stdout decimal.localcontext open os.scandir tempfile.TemporaryDirectory "
    "threading.Lock threading.RLock threading.Semaphore".split()
)


def has_guarded_yield(function: Function) -> bool:
    """Whether a handler or a clean-up may be waiting while the generator is suspended."""
    return any(has(node, *YIELDS) for node in find(function.body, *TRIES, *WITHS))


def may_survive_close(function: Function) -> ast.AST | None:
    """A statement that may swallow `GeneratorExit`, after which the level above gets a new one."""
    for node in walk(function.body) if function.is_lazy else ():
        if isinstance(node, TRIES) and has(node, *_SUSPENSIONS):
            caught = [part for h in node.handlers for part in getattr(h.type, "elts", [h.type])]
            kinds = {function.may_mean(kind) if kind else "BaseException" for kind in caught}
            if has(node.finalbody, *_LEAVING) or kinds & {"BaseException", "GeneratorExit"}:
                return node
        elif isinstance(node, WITHS) and has(node.body, *YIELDS) and may_swallow(function, node):
            return node
    return None


def may_swallow(function: Function, node: ast.With | ast.AsyncWith) -> bool:
    """Whether the statement may swallow an exception, as any unknown context manager may."""
    return not all(_lets_through(function, item.context_expr) for item in node.items)


def _lets_through(function: Function, manager: ast.expr) -> bool:
    module = function.module
    binder = function.binder(manager.id) if isinstance(manager, ast.Name) else None
    if isinstance(binder, ast.arg):
        return bool(binder.annotation and function.external(binder.annotation) in _PLAIN_MANAGERS)
    match module.scopes.value_of(binder) or manager:
        case ast.Call(maker) if function.external(maker):
            return function.external(maker) in _PLAIN_MANAGERS
        case ast.Call(ast.Name(maker)):
            return _swallows_nothing(module, function.binder(maker))
        case ast.Call(ast.Attribute(owner, method)) if _is_own(function, owner):
            found = [value for _, value in module.members.get(method, [])]
            is_stored = bool(_stored(module, method))
            return (
                bool(found) and not is_stored and all(_swallows_nothing(module, f) for f in found)
            )
        case ast.Attribute(owner, field) if _is_own(function, owner):
            makers = [getattr(value, "func", owner) for value in _stored(module, field)]
            is_plain = all(function.external(maker) in _PLAIN_MANAGERS for maker in makers)
            return bool(makers) and is_plain and not module.members.get(field)
    return False


def _is_own(function: Function, node: ast.expr) -> bool:
    """Whether it is the receiver, or a parameter whose annotation is a class of the module."""
    binder = function.binder(node.id) if isinstance(node, ast.Name) else None
    if not isinstance(binder, ast.arg):
        return False
    kind = function.outer.only_binder(binder.annotation or binder)
    return binder.arg == function.receiver or isinstance(kind, ast.ClassDef)


@remembered
def _stored(module: Module, field: str) -> list[ast.expr | None]:
    """The values that the module gives to attributes of this name. None is any value."""
    targets = (n for n in module.scopes.parents if isinstance(n, ast.Attribute) and n.attr == field)
    values = [module.scopes.value_of(n) for n in targets if not isinstance(n.ctx, ast.Load)]
    setters = module.scopes.calls.get("setattr", [])
    names = [getattr(call.args[1], "value", field) for call in setters if call.args[1:]]
    return values + [None for name in names if name == field or not isinstance(name, str)]


def _swallows_nothing(module: Module, maker: ast.AST | None) -> bool:
    """Whether a class or a generator of the module makes managers that let every error through."""
    if isinstance(maker, ast.ClassDef):
        exits = [f for f in module.methods.get("__exit__", []) if f.owner is maker]
        is_plain = len(exits) == 1 and not exits[0].decorators and "__new__" not in module.members
        outer = module.scopes.around(maker)
        decorators = {module.scopes.decorator(each, outer) for each in maker.decorator_list}
        is_plain &= decorators <= {"dataclasses.dataclass"} and not _stored(module, "__exit__")
        values = [node.value for f in exits for node in find(f.body, ast.Return)]
        return is_plain and all(is_none(v) or getattr(v, "value", 1) is False for v in values)
    found = module.functions.get(maker) if maker else None
    if not found or found.decorators != ["contextlib.contextmanager"]:
        return False
    around = [node for node in find(found.body, *TRIES, *WITHS) if has(node, *YIELDS)]
    return not has(found.body, ast.YieldFrom) and all(
        isinstance(node, ast.Try) and not node.handlers and not has(node.finalbody, *_LEAVING)
        for node in around
    )


def is_deaf(function: Function, own: set[ast.AST]) -> bool:
    """Whether nothing sent or thrown into the generator can make a difference inside it.

    `own` holds the `yield from` expressions that run this very function.
    """
    parents = function.module.scopes.parents
    return not has_guarded_yield(function) and all(
        node in own if isinstance(node, ast.YieldFrom) else isinstance(parents[node], ast.Expr)
        for node in find(function.body, *YIELDS)
    )


@remembered
def may_raise_stop(function: Function) -> bool:
    """Whether the function, or one of its module that it names, shows a `StopIteration`."""
    module, seen, todo = function.module, {function}, [function]
    while todo:
        current = todo.pop()
        for node in walk(current.body, nested=True):
            found: list[Function] = []
            match node:
                case ast.Call(func, [_]) if current.may_mean(func) == "next":
                    return True
                case ast.Attribute(attr="__next__"):
                    return True
                case ast.Name("StopIteration") if not _is_in_driver(current, node):
                    return True
                case ast.Attribute():
                    found = module.methods.get(node.attr, [])
                case ast.Name():
                    found = module.functions_named(node, current.scope)
            todo += [other for other in found if other not in seen]
            seen.update(found)
    return False


def _is_in_driver(function: Function, mention: ast.Name) -> bool:
    """Whether the `StopIteration` only tells a trampoline that a frame has ended."""
    around = function.module.scopes.ancestors(mention)
    attempt = next((node for node in around if isinstance(node, ast.Try)), None)
    is_raised = any(isinstance(node, ast.Raise) for node in around)
    return bool(attempt and has_driver(attempt.body[0]) and not is_raised)


@remembered
def has_driver(scope: ast.AST) -> bool:
    """Whether the code resumes the top of a stack of generators."""
    methods = (node for node in walk(scope, nested=True) if isinstance(node, ast.Attribute))
    return any(node.attr == "send" and isinstance(node.value, ast.Subscript) for node in methods)

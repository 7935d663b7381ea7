"""Functions that show that it matters how long their values live."""

import ast
from collections.abc import Iterator

from ..model.refusal import Refusal
from ..syntax.tree import DEFINITIONS, TRIES, WITHS, YIELDS, brief, find, has, remembered, walk
from .functions import Function, Module
from .paths import path_marks
from .reach import reach_of
from .scopes import Scope

_WATCHERS = frozenset({"id", "gc.get_referrers", "sys.getrefcount"})
#: What closes a file, deletes one or ends a connection once it is released.
_OWNERS = frozenset(
    "bz2.open codecs.open dbm.open gzip.GzipFile gzip.open io.BufferedReader io.BufferedWriter "
    "io.FileIO io.TextIOWrapper io.open lzma.open mmap.mmap multiprocessing.Pool open os.fdopen "
    "os.popen os.scandir shelve.open socket.create_connection socket.socket socket.socketpair "
    "sqlite3.connect subprocess.Popen tarfile.open tempfile.NamedTemporaryFile "
    "tempfile.SpooledTemporaryFile tempfile.TemporaryDirectory tempfile.TemporaryFile "
    "zipfile.ZipFile".split()
)
#: Through how many calls a helper still counts as part of the function.
_MAX_HELPERS = 2


@remembered  # each rule of the ladder asks again
def check_lifetimes(function: Function, varying: frozenset[str]) -> None:
    """Refuse if the values of `varying` must live until their level ends.

    A loop releases a value as soon as it gives the variable to the next level.
    """
    module, scope = function.module, function.scope
    for current in _with_helpers(function):
        if found := _watcher(current):
            raise Refusal(
                f"{brief(found)} can tell when a level's values are released", found
            ).closely()
        if found := _kept_owner(current, current is not function):
            raise Refusal(f"what {brief(found)} makes must outlive the call", found).closely()
    held = set() if "__del__" in module.members else {function.receiver}
    variables = [ast.Name(name, ast.Load()) for name in sorted(varying & function.locals - held)]

    def may_own(value: ast.expr) -> bool:
        # What is read from a field is kept alive by that field.
        origins = module.flow.origins(value, scope, fields=False)
        return any(_is_owner(module, origin, scope) for origin in origins)

    if may_own(ast.Tuple([*variables], ast.Load())):  # they share most of their origins
        name = next(filter(may_own, variables)).id
        where = scope.binders(name)[0]
        raise Refusal(f"{name} may own something, so it must outlive the call", where).closely()


def _with_helpers(function: Function) -> Iterator[Function]:
    """The function, and then those that count as part of it, nearest first."""
    reach, level, seen = reach_of(function.module), [function], {function}
    yield function
    for _ in range(_MAX_HELPERS):
        targets = (target for current in level for _, target in reach.edges(current))
        level = [target for target in dict.fromkeys(targets) if target and target not in seen]
        seen.update(level)
        yield from level


@remembered
def _watcher(function: Function) -> ast.AST | None:
    """The first use of `id` or of a weak reference, by whatever name."""
    module, flow = function.module, function.module.flow
    has_weak = "weakref" in module.source
    for node in walk(function.body, nested=True) if _may_watch(module) else ():
        if node not in flow.homes or node in path_marks(function):
            continue
        is_variable = isinstance(node, ast.Name) and not function.helper(node)
        is_followed = has_weak or (is_variable and module.scopes.call_of(node))
        origins = flow.origins(node, function.scope) if is_followed else [node]
        names = {flow.external(origin, function.scope) for origin in origins}
        is_weak = any(name.startswith("weakref.") for name in names)
        if is_weak or names & _WATCHERS or function.may_mean(node) in _WATCHERS:
            return node
    return None


@remembered
def _may_watch(module: Module) -> bool:
    """Whether the module reads or imports anything by the name of a watcher."""
    binders = (
        b for scope in module.scopes.of.values() for bs in scope.bindings.values() for b in bs
    )
    names = module.identifiers | {b.name for b in binders if isinstance(b, ast.alias)}
    return "weakref" in module.source or any(w.rpartition(".")[2] in names for w in _WATCHERS)


@remembered
def _kept_owner(function: Function, is_helper: bool) -> ast.AST | None:
    """A call that makes an owner, unless that is used up on the spot."""
    module = function.module
    has_closure = has(function.body, *DEFINITIONS, ast.Lambda)
    for call in (n for n in walk(function.body, nested=True) if isinstance(n, ast.Call)):
        user, scope = module.scopes.parents[call], module.flow.homes.get(call.func, function.scope)
        is_local = all(isinstance(target, ast.Name) for target in getattr(user, "targets", [user]))
        is_brief = isinstance(user, ast.withitem | ast.Attribute | ast.Expr)
        if is_brief or (is_helper and is_local and not has_closure):
            continue
        makers = [call.func, *scope.binders_of(call.func)]
        is_stored = isinstance(user, ast.Assign | ast.AnnAssign | ast.NamedExpr)
        waits = is_stored and any(_cleans_up(module.functions.get(maker)) for maker in makers)
        if waits or any(_is_owner(module, maker, scope) for maker in makers):
            return call.func
    return None


def cleaning_source(function: Function) -> ast.Call | None:
    """Another generator that a loop runs through, and that cleans up when the loop is left."""
    module = function.module
    loops: list[ast.For | ast.comprehension] = find(function.body, ast.For, ast.comprehension)
    for call in find([loop.iter for loop in loops], ast.Call):
        makers = module.methods.get(getattr(call.func, "attr", ""), [])
        makers = makers or module.functions_named(call.func, function.scope)
        if any(_cleans_up(maker) for maker in makers if maker is not function):
            return call
    return None


def _cleans_up(function: Function | None) -> bool:
    """Whether it is a generator that has a clean-up waiting while it is suspended."""
    statements = find(function.body, *TRIES, *WITHS) if function else []
    return any(has(node, *YIELDS) and getattr(node, "finalbody", True) for node in statements)


def _is_owner(module: Module, origin: ast.AST, scope: Scope) -> bool:
    """Whether something happens when what `origin` makes is released."""
    if isinstance(origin, ast.ClassDef):
        return origin in _owning_classes(module)
    name = module.flow.external(origin, scope)
    is_opened = getattr(origin, "attr", "") == "open" and bool(module.scopes.call_of(origin))
    return name in _OWNERS or (is_opened and not name)


def _is_for_a_field(module: Module, around: list[ast.AST], scope: Scope) -> bool:
    """Whether what is made inside these nodes is kept by an instance."""
    statement = next(node for node in around if isinstance(node, ast.stmt))
    targets = getattr(statement, "targets", [getattr(statement, "target", None)])
    method = module.functions.get(scope.node)
    is_cached = method is not None and "functools.cached_property" in method.decorators
    is_field = any(isinstance(target, ast.Attribute) for target in targets)
    return is_field or is_cached or isinstance(scope.node, ast.ClassDef)


@remembered
def _owning_classes(module: Module) -> set[ast.ClassDef]:
    """The classes that have a finalizer, or that keep an owner in a field."""
    scopes, flow = module.scopes, module.flow
    finalized = {owner for owner, _ in module.members.get("__del__", [])}
    found, names = set(finalized), {owner.name for owner in finalized}
    for load, scope in flow.homes.items():
        name = flow.external(load, scope)
        if name in _OWNERS or name == "weakref.finalize" or getattr(load, "id", "") in names:
            around = scopes.ancestors(load)
            if _is_for_a_field(module, around, scope) or name == "weakref.finalize":
                found.update([node for node in around if isinstance(node, ast.ClassDef)][:1])
    return {node for node in scopes.classes if found and found.intersection(scopes.lineage(node))}

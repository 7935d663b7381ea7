"""What a module shows about a value, which counts for more than an annotation or an assumption."""

import ast
from functools import lru_cache

from transform.analysis.functions import Function
from transform.analysis.operations import FIXED_RESULTS
from transform.analysis.suspension import has_guarded_yield
from transform.syntax.tree import is_name, walk

_INEXACT = frozenset(
    "complex decimal.Decimal float random.gauss random.random random.uniform statistics.fmean "
    "statistics.mean statistics.median time.monotonic time.perf_counter time.time".split()
)
_EXACT_MATH = frozenset("math.ceil math.floor math.prod math.trunc".split())
_FILLED = frozenset({"collections.defaultdict", "typing.DefaultDict"})
#: What closes a file, deletes one or ends a connection once it is released.
_OWNERS = frozenset(
    "bz2.open codecs.open dbm.open gzip.GzipFile gzip.open io.BufferedReader io.BufferedWriter "
    "io.FileIO io.TextIOWrapper io.open lzma.open mmap.mmap multiprocessing.Pool open os.fdopen "
    "os.popen os.scandir shelve.open socket.create_connection socket.socket socket.socketpair "
    "sqlite3.connect subprocess.Popen tarfile.open tempfile.NamedTemporaryFile "
    "tempfile.SpooledTemporaryFile tempfile.TemporaryDirectory tempfile.TemporaryFile "
    "zipfile.ZipFile".split()
)


@lru_cache(maxsize=64)
def may_be_inexact(function: Function, node: ast.AST, quotients: bool = True) -> bool:
    """Whether a float goes into the value. If `quotients`, a `/` is taken to make one."""
    flow = function.module.flow
    for origin in flow.origins(node, function.scope):
        name = flow.external(origin, function.scope)
        if name.startswith("math.") and name not in _EXACT_MATH:
            name = min(FIXED_RESULTS[name].kinds) if name in FIXED_RESULTS else "float"
        is_literal = isinstance(origin, ast.Constant) and isinstance(origin.value, float | complex)
        if is_literal or name in _INEXACT or (quotients and isinstance(origin, ast.Div)):
            return True
    return False


def may_fill(function: Function, table: ast.expr) -> bool:
    """Whether the table may be a `defaultdict`, which a read adds to."""
    if "efault" not in function.module.source:
        return False
    flow = function.module.flow
    origins = flow.origins(table, function.scope)
    return any(flow.external(origin, function.scope) in _FILLED for origin in origins)


def may_own(function: Function, variable: str) -> bool:
    """Whether something happens when the variable's value is released."""
    module, scope = function.module, function.scope
    for origin in module.flow.origins(ast.Name(variable, ast.Load()), scope):
        name = module.flow.external(origin, scope)
        is_opened = isinstance(origin, ast.Attribute) and origin.attr == "open"
        if name in _OWNERS or (is_opened and not name):
            return True
        if isinstance(origin, ast.ClassDef) and _is_owner(function, origin):
            return True
        if origin in module.functions and _cleans_up(module.functions[origin]):
            return True
    return False


def _is_owner(function: Function, definition: ast.ClassDef) -> bool:
    """Whether the class has a finalizer, or makes something that has."""
    module = function.module
    if "__del__" in module.scopes.of[definition].bindings:
        return True
    finalized = {owner.name for owner, _ in module.members.get("__del__", [])}
    makers = [m for m in module.methods.get("__init__", []) if m.owner is definition]
    return any(
        (name := maker.external(node) or "") in _OWNERS
        or name.startswith("weakref.")
        or any(is_name(node, each) for each in finalized)
        for maker in makers
        for node in walk(maker.body)
    )


def _cleans_up(function: Function) -> bool:
    """Whether it is a generator that has a clean-up waiting while it is suspended."""
    return function.is_generator and has_guarded_yield(function)

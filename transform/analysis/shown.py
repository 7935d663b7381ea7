"""What a module shows about a value, which counts for more than an annotation or an assumption."""

import ast
from functools import lru_cache

from transform.analysis.functions import Function
from transform.analysis.operations import FIXED_RESULTS

_INEXACT = frozenset(
    "complex decimal.Decimal float random.gauss random.random random.uniform statistics.fmean "
    "statistics.mean statistics.median time.monotonic time.perf_counter time.time".split()
)
_EXACT_MATH = frozenset("math.ceil math.floor math.prod math.trunc".split())
_FILLED = frozenset({"collections.defaultdict", "typing.DefaultDict"})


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

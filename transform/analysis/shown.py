"""What a module shows about a value, which counts for more than an annotation or an assumption."""

import ast

from ..syntax.tree import integer, remembered
from .functions import Function, Module
from .operations import FIXED_RESULTS

_INEXACT = frozenset(
    "complex decimal.Decimal float random.gauss random.random random.uniform statistics.fmean "
    "statistics.mean statistics.median time.monotonic time.perf_counter time.time".split()
)
_EXACT_MATH = frozenset("math.ceil math.floor math.prod math.trunc".split())
_FILLED = frozenset({"collections.defaultdict", "typing.DefaultDict"})


@remembered
def may_be_inexact(function: Function, node: ast.AST, quotients: bool) -> bool:
    """Whether a float goes into the value. If `quotients`, a `/` or a `Fraction` counts too."""
    flow = function.module.flow
    for origin in flow.origins(node, function.scope):
        name = flow.external(origin, function.scope)
        if name.startswith("math.") and name not in _EXACT_MATH:
            name = min(FIXED_RESULTS[name].kinds) if name in FIXED_RESULTS else "float"
        is_literal = isinstance(origin, ast.Constant) and isinstance(origin.value, float | complex)
        if is_literal or name in _INEXACT or name.startswith("numpy."):
            return True
        if quotients and (name == "fractions.Fraction" or _divides(origin)):
            return True
    return False


def _divides(node: ast.AST) -> bool:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
        return (integer(node.right) or 0) < 0
    return isinstance(node, ast.Div)


@remembered
def makes_defaultdict(module: Module) -> bool:
    """Whether the module uses the class at all."""
    loads = module.flow.homes.items() if "efault" in module.source else ()
    return any(module.flow.external(load, scope) in _FILLED for load, scope in loads)


def may_fill(function: Function, table: ast.expr) -> bool:
    """Whether the table may be a `defaultdict`, which a read adds to."""
    if not makes_defaultdict(function.module):
        return False
    flow = function.module.flow
    origins = flow.origins(table, function.scope)
    return any(flow.external(origin, function.scope) in _FILLED for origin in origins)

"""Where regrouping would change how the cost grows.

The recursion combines from the innermost level out, and the loop from the outermost in, so their
partial results differ. A zero far inside keeps all those of the recursion small. And a sum of
fractions costs what its denominators happen to share.
"""

import ast
from fractions import Fraction

from ..analysis.bounds import Facts, always, truth
from ..analysis.constants import constant
from ..loops.attempt import Attempt
from ..loops.descent import Descent
from ..model.refusal import Refusal
from ..syntax.templates import load
from ..syntax.tree import brief, find, has, integer, same, walk
from ..syntax.variables import read, written
from .pending import Leaf


def is_steady(leaf: Leaf, operand: ast.expr) -> bool:
    """Whether the operand is the same at every level."""
    return not read(leaf.run.expand(operand)) & leaf.motion.attempt.facts.varying


def require_no_fraction(leaf: Leaf, operand: ast.expr) -> None:
    """Refuse an operand that may be a `Fraction`."""
    if "Fraction" in leaf.type_of(operand).kinds:
        shown = brief(leaf.run.expand(operand))
        raise Refusal(
            f"{shown} is a Fraction, whose sums may cost more in another order", leaf.step
        )


def tested(descent: Descent) -> set[str]:
    """The variables that decide when the descent ends."""
    return read(_sources(descent, [test for facts in descent.exits.values() for test, _ in facts]))


def divides(attempt: Attempt, descent: Descent) -> bool:
    """Whether what ends the descent is divided on the way, and so has a digit for each level."""
    shrinking: list[ast.AST] = []
    for node in _arguments(descent):
        if isinstance(node, ast.BinOp | ast.AugAssign):
            left, right = (
                (node.left, node.right)
                if isinstance(node, ast.BinOp)
                else (load(node.target), node.value)
            )
            shrinking += [left] if isinstance(node.op, ast.FloorDiv | ast.RShift) else []
            shrinking += [right] if isinstance(node.op, ast.Mod | ast.FloorDiv) else []
        elif isinstance(node, ast.Call) and attempt.function.external(node.func) == "divmod":
            shrinking += node.args
    return bool(read(shrinking) & attempt.facts.varying & tested(descent))


def is_quadratic(attempt: Attempt, descent: Descent) -> bool:
    """Whether each level already costs in proportion to the depth, as one that slices does."""
    copied = [
        node.value
        for node in _arguments(descent)
        if (isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Slice))
        or (isinstance(node, ast.Assign) and has(node.targets, ast.Starred))
    ]
    copies = bool(read(copied) & attempt.facts.varying) or has(descent.body, ast.MatchStar)
    return copies or divides(attempt, descent)


def _arguments(descent: Descent) -> list[ast.AST]:
    """All that goes into the arguments of the calls."""
    return list(walk(_sources(descent, [step.call for step in descent.steps])))


def _sources(descent: Descent, sources: list[ast.AST]) -> list[ast.AST]:
    """Some expressions, and the assignments of the descent that go into them."""
    assignments = find(descent.body, ast.Assign, ast.AugAssign)
    for source in sources:
        sources += [s for s in assignments if written(s) & read(source) and s not in sources]
    return sources


def may_be_zero(attempt: Attempt, node: ast.expr, facts: Facts) -> bool:
    """Whether an expression may be 0 where `facts` hold."""
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        return may_be_zero(attempt, node.operand, facts)
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult | ast.Pow | ast.LShift):
        factors = [node.left, node.right] if isinstance(node.op, ast.Mult) else [node.left]
        return any(may_be_zero(attempt, factor, facts) for factor in factors)
    if constant(node, attempt.function) or is_positive(node, facts):
        return False
    variable = min(read(node), default="")
    slope, offset = _linear(node, variable) or (0, 0)
    if not slope:
        return not offset
    root = Fraction(-offset, slope)
    return root.denominator == 1 and all(
        truth(test, variable, root) in (None, held) for test, held in facts
    )


def is_positive(node: ast.expr, facts: Facts) -> bool:
    """Whether an expression is sure to be above 0 where `facts` hold."""
    if always(node, facts, lambda value: value > 0):
        return True
    if not isinstance(node, ast.BinOp) or not isinstance(node.op, ast.Add | ast.Mult | ast.Pow):
        return False
    left, right = is_positive(node.left, facts), is_positive(node.right, facts)
    if isinstance(node.op, ast.Add) and right and isinstance(square := node.left, ast.BinOp):
        left |= isinstance(square.op, ast.Mult) and same(square.left, square.right)
    return left and (right or isinstance(node.op, ast.Pow))


def _linear(node: ast.expr, variable: str) -> tuple[int, int] | None:
    """The a and b of `a * variable + b`."""
    if (value := integer(node)) is not None:
        return 0, value
    if isinstance(node, ast.Name):
        return (1, 0) if node.id == variable else None
    if not isinstance(node, ast.BinOp):
        return None
    left, right = _linear(node.left, variable), _linear(node.right, variable)
    if not left or not right:
        return None
    (a, b), (c, d) = left, right
    if isinstance(node.op, ast.Mult):
        return None if a and c else (a * d + b * c, b * d)
    sign = {ast.Add: 1, ast.Sub: -1}.get(type(node.op))
    return (a + sign * c, b + sign * d) if sign else None

"""Where regrouping would change how the cost grows.

The recursion combines from the innermost level out, and the loop from the outermost in, so their
partial results differ. A zero far inside keeps all those of the recursion small. And a sum of
fractions costs what its denominators happen to share.
"""

import ast

from ..analysis.bounds import Facts, always
from ..loops.attempt import Attempt
from ..loops.descent import Descent
from ..model.refusal import Refusal
from ..syntax.templates import load
from ..syntax.tree import brief, find, has, same, walk
from ..syntax.variables import read, written
from .pending import Leaf


def require_no_fraction(leaf: Leaf, operand: ast.expr) -> None:
    """Refuse an operand that may be a `Fraction`."""
    if "Fraction" in leaf.type_of(operand).kinds:
        reason = "is a Fraction, whose sums may cost more in another order"
        raise Refusal(f"{brief(leaf.run.expand(operand))} {reason}", leaf.step).closely()


def tested(descent: Descent) -> set[str]:
    """The variables that decide when the descent ends."""
    return read(_sources(descent, [test for facts in descent.exits.values() for test, _ in facts]))


def divides(attempt: Attempt, descent: Descent) -> bool:
    """Whether what ends the descent is divided on the way, and so has a digit for each level."""
    shrinking: list[ast.AST] = []
    for node in _arguments(descent):
        if isinstance(node, ast.AugAssign):
            node = ast.BinOp(load(node.target), node.op, node.value)
        if isinstance(node, ast.BinOp):
            shrinking += [node.left] if isinstance(node.op, ast.FloorDiv | ast.RShift) else []
            shrinking += [node.right] if isinstance(node.op, ast.Mod | ast.FloorDiv) else []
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


def is_positive(node: ast.expr, facts: Facts) -> bool:
    """Whether an expression is sure to be above 0 where `facts` hold."""
    if always(node, facts, lambda value: value > 0):
        return True
    match node:
        case ast.BinOp(ast.BinOp(one, ast.Mult(), other), ast.Add(), right) if same(one, other):
            return is_positive(right, facts)
        case ast.BinOp(left, ast.Add() | ast.Mult(), right):
            return is_positive(left, facts) and is_positive(right, facts)
        case ast.BinOp(left, ast.Pow()):
            return is_positive(left, facts)
    return False

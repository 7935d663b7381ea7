"""Whether an expression without side effects is sure not to raise."""

import ast
from collections.abc import Callable

from ..syntax.tree import children, integer, is_literal, same
from .bounds import Facts, always, truth
from .constants import constant
from .functions import Function
from .kinds import CONTAINERS, INTEGERS, RATIONALS, SCALARS, SEQUENCES, Type
from .lengths import Length

_DIVISIONS = (ast.FloorDiv, ast.Mod)
_TOTAL = {"abs": RATIONALS, "len": CONTAINERS, "str": SCALARS, "repr": SCALARS, "bool": SCALARS}
_TOTAL |= dict.fromkeys(("min", "max", "int"), RATIONALS) | {"math.gcd": INTEGERS}


class Failure:
    """Judges expressions at one point, where `facts` hold and `divisors` are known to be safe."""

    def __init__(
        self,
        function: Function,
        type_of: Callable[[ast.expr], Type],
        facts: Facts,
        divisors: list[ast.expr],
    ) -> None:
        self._function = function
        self._type_of = type_of
        self._facts = facts
        self._divisors = divisors

    def is_possible(self, node: ast.AST) -> bool:
        """Whether evaluating `node` may raise."""
        if isinstance(node, ast.Name) or is_literal(node) or not isinstance(node, ast.expr):
            return False
        parts = node.args if isinstance(node, ast.Call) else children(node)
        return any(map(self.is_possible, parts)) or not self._is_total(node)

    def _all(self, kinds: frozenset[str] | set[str], *nodes: ast.expr) -> bool:
        return all(self._type_of(node).within(kinds) for node in nodes)

    def is_nonzero(self, node: ast.expr) -> bool:
        """Whether dividing by the expression is safe, or fails here in the original too."""
        known = any(same(node, divisor) for divisor in self._divisors)
        return known or bool(constant(node, self._function)) or always(node, self._facts, bool)

    def _is_total(self, node: ast.expr) -> bool:
        if isinstance(node, ast.BinOp):
            return self._is_total_operator(node)
        if isinstance(node, ast.UnaryOp):
            return self._all(
                INTEGERS if isinstance(node.op, ast.Invert) else RATIONALS, node.operand
            )
        if isinstance(node, ast.Compare):
            sides = [node.left, *node.comparators]
            ordinary = not any(isinstance(op, ast.In | ast.NotIn) for op in node.ops)
            return self._all({"str"}, *sides) or (ordinary and self._all(RATIONALS, *sides))
        if isinstance(node, ast.IfExp | ast.BoolOp):
            tested = [node.test] if isinstance(node, ast.IfExp) else node.values
            return self._all(SCALARS | CONTAINERS, *tested)
        if isinstance(node, ast.Set):
            return self._all(SCALARS, *node.elts)
        if isinstance(node, ast.FormattedValue):
            return not node.format_spec and self._all(SCALARS, node.value)
        if isinstance(node, ast.Subscript):
            return self._all(SEQUENCES, node.value) and self._is_in_range(node.value, node.slice)
        if isinstance(node, ast.Slice):
            return not node.step and self._all(INTEGERS, *filter(None, [node.lower, node.upper]))
        if isinstance(node, ast.Call) and node.args and not node.keywords:
            name = self._function.external(node.func)
            if name == "divmod" and len(node.args) == 2:
                return self._all(RATIONALS, *node.args) and self.is_nonzero(node.args[1])
            arity = (
                len(node.args) > 1 if name in ("min", "max", "math.gcd") else len(node.args) == 1
            )
            return name in _TOTAL and arity and self._all(_TOTAL[name or ""], *node.args)
        return isinstance(node, ast.List | ast.Tuple | ast.JoinedStr)

    def _is_total_operator(self, node: ast.BinOp) -> bool:
        if not self._all(RATIONALS, node.left, node.right):
            return isinstance(node.op, ast.Add) and self._all(
                SEQUENCES - {"Sequence", "range"}, node
            )
        if isinstance(node.op, _DIVISIONS):
            return self.is_nonzero(node.right)
        if isinstance(node.op, ast.Add | ast.Sub | ast.Mult):
            return True
        if isinstance(node.op, ast.Pow | ast.LShift | ast.RShift):
            return self._all(INTEGERS, node) and always(node.right, self._facts, lambda n: n >= 0)
        return self._all(INTEGERS, node.left, node.right) and not isinstance(
            node.op, ast.Div | ast.MatMult
        )

    def _is_in_range(self, sequence: ast.expr, index: ast.expr) -> bool:
        members = self._type_of(sequence).members
        if isinstance(index, ast.Slice) or (members and integer(index) in range(len(members))):
            return True
        if integer(index) not in (0, -1) or not isinstance(sequence, ast.Name):
            return False
        facts = Length(self._function, self._type_of, sequence.id).facts(self._facts)
        return any(truth(test, sequence.id, 0) is (not held) for test, held in facts)

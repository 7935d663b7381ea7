"""Which parameters are sure to be ints, at every level."""

import ast

from ...analysis.kinds import INT, UNKNOWN, Type
from ...analysis.presumption import contradicted
from ...analysis.signatures import defaults
from ...loops.attempt import Attempt
from ...model.refusal import Refusal
from ...syntax.templates import name
from ...syntax.tree import find, integer, parameters
from ...syntax.variables import read, written
from .ways import Way, paths

_WHOLE: tuple[type, ...] = (
    ast.Add,
    ast.Sub,
    ast.Mult,
    ast.FloorDiv,
    ast.Mod,
    ast.LShift,
    ast.RShift,
)
_WHOLE += (ast.BitAnd, ast.BitXor)
_ORDERS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)


class Ints:
    """The parameters that the loop needs as real ints. The output tests those that may not be."""

    def __init__(self, attempt: Attempt, way: Way) -> None:
        self._attempt, self._way = attempt, way
        self._sure: set[str] = set()

    def require(self, variable: str) -> None:
        """Refuse unless the parameter is an int at every level, if it is one at the first."""
        if variable in self._sure:
            return
        attempt = self._attempt
        known = attempt.facts.types.of(name(variable))
        if not self.may_be(variable):
            may_help = attempt.options.exact and not self._is_annotated(variable)
            hint = f"annotate {variable}: int" if may_help else None
            raise Refusal(f"{variable} is not known to be an int", attempt.function.node, hint)
        # A shift makes a plain int of an instance of the module's own subclass.
        is_plain = known.kinds == {"int"} and "int" not in attempt.function.module.scopes.subclasses
        attempt.require_ints(known.presumed | (set() if is_plain else {variable}))
        self._sure.add(variable)
        for _, call in paths(self._way):
            if not self.is_whole(argument := call.arguments[variable]):
                raise Refusal(f"{variable} may not stay an int", call.step)
            for other in sorted(read(argument).intersection(call.arguments)):
                self.require(other)

    def has(self, variable: str) -> bool:
        """Whether the parameter has been required."""
        return variable in self._sure

    def type_of(self, node: ast.expr) -> Type:
        """The type of an expression, if no untested presumption is behind it."""
        if self.is_whole(node) and read(node) <= self._sure - written(self._attempt.facts.body):
            return INT
        known = self._attempt.facts.types.of(node)
        return known if known.kinds and self._attempt.is_sure(known) else UNKNOWN

    def _is_annotated(self, variable: str) -> bool:
        signature = self._attempt.function.node.args
        own = {each.arg for each in parameters(signature) if each.annotation}
        return variable in own or variable in self._attempt.options.annotations

    def may_be(self, variable: str) -> bool:
        """Whether the parameter is an int, or is likely enough to be one for a test to pay."""
        attempt, body = self._attempt, self._attempt.facts.body
        if attempt.facts.types.of(name(variable)).kinds == {"int"}:
            return True
        if attempt.options.exact or self._is_annotated(variable):
            return False
        ordered = [test for test in find(body, ast.Compare) if isinstance(test.ops[0], _ORDERS)]
        results = [node.value for node in find(body, ast.Return)]
        results.append(defaults(attempt.function.node.args).get(variable))
        is_number = variable in read(ordered) or any(integer(r) is not None for r in results)
        return is_number and variable not in contradicted(attempt.function, body)

    def is_whole(self, node: ast.expr) -> bool:
        """Whether it is an int, and no bool, if the parameters in it are."""
        match node:
            case ast.Name(variable):
                return variable in self._attempt.function.parameters
            case ast.UnaryOp(ast.USub() | ast.Invert(), operand):
                return self.is_whole(operand)
            case ast.BinOp(left, op, right) if isinstance(op, _WHOLE):
                return self.is_whole(left) and self.is_whole(right)
            case ast.Call(func, [operand], []) if self._attempt.function.external(func) == "abs":
                return self.is_whole(operand)
        return integer(node) is not None

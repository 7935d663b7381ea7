"""Where a dict and a cache disagree on keys, and whether that could show.

A cache keeps a lone `1` apart from `1.0`, and `f(1)` apart from `f(1, 0)` and `f(n=1)`. Other
equal arguments share an entry, so the one that came first decides the class of the result.
"""

import ast

from ...analysis.kinds import INTEGERS, NUMBERS
from ...analysis.signatures import passed
from ...loops.attempt import Attempt
from ...syntax.templates import name
from ...syntax.tree import is_literal, is_name, uses
from .lifetime import Lifetime
from .linear import Integers, Sum, linear

_PLAIN = INTEGERS | {"str", "bytes", "None"}
_CLOSED = (ast.Add, ast.Sub, ast.Mult, ast.FloorDiv, ast.Mod)


class Keys:
    """What is known of the values that each parameter takes."""

    def __init__(self, attempt: Attempt, lifetime: Lifetime) -> None:
        self._attempt, self._function = attempt, attempt.function
        self._types, self._integers = attempt.facts.types, Integers(attempt, lifetime)

    def _arguments(self, parameter: str) -> list[ast.expr]:
        given = [dict(passed(call) or []) for call in self._attempt.facts.calls]
        return [each[parameter] for each in given if parameter in each]

    def _is_int(self, node: ast.expr) -> bool:
        known = self._types.of(node)
        return known.kinds == {"int"} and all(map(self._integers.has, known.presumed))

    def is_int(self, parameter: str) -> bool:
        """Whether the parameter is an int at every level."""
        terms = {term for value in self._arguments(parameter) for term in linear(value).terms}
        steps = [Sum({term: 1}).code for term in terms - {parameter}]
        is_closed = self._integers.has(parameter) and all(map(self._is_int, steps))
        return is_closed or self._is_int(name(parameter))

    def has_one_class(self, parameter: str) -> bool:
        """Whether equal values of the parameter are of the same class."""
        known = self._types.of(name(parameter))
        is_mixed = known.all_kinds & {"?", "float"} or len(known.all_kinds & NUMBERS) > 1
        is_open = known.kinds & {"tuple", "frozenset"} and not known.item
        return not (is_mixed or is_open or known.presumed) or self.is_int(parameter)

    def keeps_class(self, parameter: str) -> bool:
        """Whether all the inner calls of one outer call pass values of one class."""

        def is_like(node: ast.expr) -> bool:
            if isinstance(node, ast.IfExp):
                return is_like(node.body) and is_like(node.orelse)
            if not isinstance(node, ast.BinOp) or not isinstance(node.op, _CLOSED):
                return is_name(node, parameter)
            sides = (node.left, node.right)
            return any(map(is_like, sides)) and all(is_like(s) or is_whole(s) for s in sides)

        def is_whole(node: ast.expr) -> bool:
            return self._is_int(node) or (isinstance(node, ast.Name) and node.id in counters)

        counters = self._counters()
        values = self._arguments(parameter)
        is_kept = not self._function.scope.bindings[parameter][1:] and all(map(is_like, values))
        return is_kept or all(map(is_whole, values))

    def _counters(self) -> set[str]:
        """The variables that only ever hold the items of a range."""
        function, found = self._function, set[str]()
        for variable in function.locals:
            loops = map(function.module.scopes.parents.get, function.scope.binders(variable))
            makers = [getattr(getattr(loop, "iter", None), "func", None) for loop in loops]
            if makers and all(each and function.external(each) == "range" for each in makers):
                found.add(variable)
        return found

    def is_only_key(self, parameter: str) -> bool:
        """Whether the parameter is only compared and passed on, so that 1.0 acts as 1."""
        function, parents = self._function, self._function.module.scopes.parents
        for use in uses(function.body, parameter):
            node: ast.AST = use
            while isinstance(parents[node], ast.BinOp):
                node = parents[node]
            user = parents[node]
            is_passed = isinstance(user, ast.Call) and is_name(user.func, function.node.name)
            is_field = isinstance(user, ast.Attribute) and not hasattr(0, user.attr)
            if not (is_passed or is_field or isinstance(user, ast.Compare)):
                return False
        return True

    def shows_class(self, parameter: str) -> bool:
        """Whether two equal values of the parameter could lead to different results."""
        return not (self.has_one_class(parameter) or self.is_only_key(parameter))

    def come_out_equal(self, parameter: str) -> bool:
        """Whether each argument equals itself when it is computed again. A new NaN does not."""
        parameters = self._function.parameters

        def is_steady(node: ast.expr) -> bool:
            if isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Slice):
                node = node.value
            is_own = isinstance(node, ast.Name) and node.id in parameters
            return is_own or is_literal(node) or self._types.of(node).within(_PLAIN)

        return self.is_int(parameter) or all(map(is_steady, self._arguments(parameter)))

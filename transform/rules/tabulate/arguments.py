"""What the calls pass for each parameter, and whether two paths of calls are likely to meet."""

import ast
from collections import Counter

from ...analysis.constants import constant
from ...analysis.marks import Recur
from ...analysis.signatures import defaults, passed
from ...loops.attempt import Attempt
from ...lower.statements import call_of
from ...model.refusal import Refusal
from ...syntax.blocks import statements
from ...syntax.tree import LOOPS, all_same, brief, find, has, integer, is_literal, is_name, walk
from ...syntax.variables import binds, read, written

_COMMUTING = (ast.Add, ast.Sub, ast.BitOr, ast.BitXor, ast.BitAnd)


class Arguments:
    """Raises `Refusal` unless every call names its values, and some of them change."""

    def __init__(self, attempt: Attempt) -> None:
        self._attempt = attempt
        facts, function = attempt.facts, attempt.function
        #: For each parameter that changes, every expression that a call may pass for it.
        self.values: dict[str, list[ast.expr]] = {
            parameter: [] for parameter in function.parameters if parameter not in facts.fixed
        }
        self._bindings = Counter(map(binds, walk(facts.body)))
        self._assigned: dict[str, list[ast.expr]] = {}
        for statement in find(facts.body, ast.Assign):
            if isinstance(target := statement.targets[0], ast.Name):
                self._assigned.setdefault(target.id, []).append(statement.value)
        presets = defaults(function.node.args).items()
        omitted = {p: value for p, value in presets if is_literal(value) or constant(value)}
        for call in facts.calls:
            pairs = passed(call)
            given = {} if pairs is None else omitted | dict(pairs)
            for parameter, values in self.values.items():
                if parameter not in given:
                    raise Refusal(f"{brief(call)} does not name a value for {parameter}", call)
                values += self._forms(given[parameter], set(function.parameters))
        if not self.values:
            raise Refusal("no argument changes", function.node)

    def _forms(self, value: ast.expr, closed: set[str]) -> list[ast.expr]:
        """What the value may be, looking through conditions and the variables not in `closed`."""
        if isinstance(value, ast.IfExp):
            return self._forms(value.body, closed) + self._forms(value.orelse, closed)
        if not isinstance(value, ast.Name) or value.id in closed:
            return [value]
        held = self._assigned.get(value.id, [])
        if not held or len(held) != self._bindings[value.id]:
            return [value]
        return [form for each in held for form in self._forms(each, closed | {value.id})]

    def cuts(self, parameter: str) -> set[str | None]:
        """The ends that the calls slice off the parameter. None stands for any other change."""
        if parameter in written(self._attempt.facts.body):
            return {None}
        values = self.values.get(parameter, [])
        return {_cut(value, parameter) for value in values if not is_name(value, parameter)}

    def commutes(self, value: ast.expr, parameter: str) -> bool:
        """Whether the argument is a step that gives the same wherever it comes among the others."""
        if parameter not in read(value):
            item = isinstance(value, ast.Subscript) and not isinstance(value.slice, ast.Slice)
            passed_on = any(is_name(value, other) for other in self._attempt.function.parameters)
            is_set = is_literal(value) or bool(constant(value))
            return item or passed_on or is_set or isinstance(value, ast.Compare)
        if isinstance(value, ast.UnaryOp):
            return self.commutes(value.operand, parameter)
        if isinstance(value, ast.Call):
            picks = self._attempt.function.external(value.func) in ("min", "max")
            return picks and any(self.commutes(part, parameter) for part in value.args)
        if not isinstance(value, ast.BinOp):
            return is_name(value, parameter) or bool(_cut(value, parameter))
        own, other = value.left, value.right
        if isinstance(value.op, ast.FloorDiv | ast.RShift):
            alone = read(own) == {parameter} and integer(other) is not None
            return alone and self.commutes(own, parameter)
        if parameter not in read(own) and isinstance(value.op, _COMMUTING):
            own, other = other, own
        is_step = isinstance(value.op, (*_COMMUTING, ast.Mod)) and self._is_amount(other, parameter)
        return is_step and self.commutes(own, parameter)

    def _is_amount(self, node: ast.expr, parameter: str) -> bool:
        """Whether it is a number to step by: not the parameter's own share, nor half of a range."""
        forms = self._forms(node, set(self._attempt.function.parameters))
        is_share = parameter in read(forms) or has(forms, ast.FloorDiv, ast.RShift)
        kinds = self._attempt.facts.types.of(node).kinds
        return not is_share and not kinds & {"str", "list", "tuple", "set", "frozenset"}

    def require_overlap(self) -> None:
        """Refuse unless two paths are likely to meet, without which a table only costs."""
        body, columns = self._attempt.facts.body, self.values
        results = {n for s in find(body, ast.Assign) if call_of(s) for n in written(s.targets)}
        values = [value for column in columns.values() for value in column]
        if has(values, Recur) or results & read(values):
            overlap = len(columns) == 1
        else:
            all_commute = all(self.commutes(v, p) for p, column in columns.items() for v in column)
            are_alike = all(map(all_same, columns.values()))
            in_loops = any(isinstance(s, LOOPS) and has(s, Recur) for s in statements(body))
            overlap = all_commute or are_alike or (in_loops and len(columns) <= 2)
        if not overlap:
            raise Refusal("its calls do not overlap", self._attempt.function.node)


def _cut(value: ast.expr, parameter: str) -> str | None:
    """Which end of the parameter a slice takes items from."""
    match value:
        case ast.Subscript(ast.Name(whole), ast.Slice(lower, upper, None)) if whole == parameter:
            return "both" if lower and upper else "back" if upper else "front"
    return None

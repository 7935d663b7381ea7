"""Whether an expression without side effects is sure not to raise."""

import ast
from collections.abc import Callable, Sequence

from ..syntax.templates import expr, name
from ..syntax.tree import children, integer, is_literal, same
from .bounds import Facts, always, is_natural, simple_facts, truth
from .constants import constant
from .enums import is_member
from .functions import Function
from .kinds import CONTAINERS, INTEGERS, RATIONALS, SCALARS, SEQUENCES, Type
from .lengths import Length
from .records import record_of

_DIVISIONS = (ast.FloorDiv, ast.Mod)
_JOINABLE = SEQUENCES - {"Sequence", "range"}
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
        present: Sequence[ast.expr] = (),
        is_strict: bool = False,
    ) -> None:
        self._function = function
        self._type_of = type_of
        self._facts = facts
        self._divisors = divisors
        #: Attributes that the caller knows to exist.
        self._present = present
        #: Whether to count a global that is not bound, and an int that is too long to print.
        self._is_strict = is_strict

    def is_possible(self, node: ast.AST) -> bool:
        """Whether evaluating `node` may raise."""
        if self._is_strict and self._is_rare_failure(node):
            return True
        if isinstance(node, ast.Name) or is_literal(node) or not isinstance(node, ast.expr):
            return False
        if node in self._present:
            return False
        parts = children(node)
        if isinstance(node, ast.Call):
            is_method = isinstance(node.func, ast.Attribute) and not self._function.external(
                node.func
            )
            parts = [*node.args, *(children(node.func) if is_method else [])]
        return any(map(self.is_possible, parts)) or not self._is_total(node)

    def _is_rare_failure(self, node: ast.AST) -> bool:
        function = self._function
        match node:
            case ast.Name(variable) if variable not in function.locals:
                binder = function.binder(variable)
                return isinstance(binder, ast.Name) and not function.module.scopes.value_of(binder)
            case ast.Call(func, [value]) if function.external(func) in ("str", "repr"):
                return bool(self._type_of(value).kinds & {"int", "Fraction"})
            case ast.FormattedValue(value):
                return bool(self._type_of(value).kinds & {"int", "Fraction"})
        return False

    def _all(self, kinds: frozenset[str] | set[str], *nodes: ast.expr) -> bool:
        return all(self._type_of(node).within(kinds) for node in nodes)

    def is_nonzero(self, node: ast.expr) -> bool:
        """Whether dividing by the expression is safe, or fails here in the original too."""
        known = any(same(node, divisor) for divisor in self._divisors)
        return known or bool(constant(node, self._function)) or always(node, self._facts, bool)

    def _is_total(self, node: ast.expr) -> bool:
        match node:
            case ast.BinOp(op=ast.Add() | ast.Sub() | ast.Mult()) | ast.UnaryOp() if self._in_ring(
                node
            ):
                return True
            case ast.BinOp():
                return self._is_total_operator(node)
            case ast.UnaryOp(ast.Not(), operand):
                return self._all(SCALARS | CONTAINERS, operand)
            case ast.Compare(_, [ast.Is() | ast.IsNot()]):
                return True
            case ast.Compare(left, [ast.Eq() | ast.NotEq()], [right]):
                return self._all(SCALARS, left, right)
            case ast.Compare(left, [ast.In() | ast.NotIn()], [right]):
                is_listed = isinstance(right, ast.Tuple) and is_literal(right)
                is_hashed = is_listed or self._all({"set", "frozenset"}, right)
                return self._all({"str"}, left, right) or (is_hashed and self._all(SCALARS, left))
            case ast.Attribute(owner, field):
                return is_member(self._function, node) or self._has_field(owner, field)
            case ast.Dict(keys, values):
                spread = [value for key, value in zip(keys, values, strict=True) if not key]
                return self._all(SCALARS, *filter(None, keys)) and self._all({"dict"}, *spread)
            case ast.Call(ast.Attribute(owner, method), [], []) if method.startswith("is"):
                return self._all({"str"}, owner) and hasattr(str, method)
            case ast.UnaryOp(op, operand):
                return self._all(INTEGERS if isinstance(op, ast.Invert) else RATIONALS, operand)
            case ast.Compare(left, ops, others):
                sides = [left, *others]
                ordinary = not any(isinstance(op, ast.In | ast.NotIn) for op in ops)
                return self._all({"str"}, *sides) or (ordinary and self._all(RATIONALS, *sides))
            case ast.IfExp() | ast.BoolOp():
                tested = [node.test] if isinstance(node, ast.IfExp) else node.values
                return self._all(SCALARS | CONTAINERS, *tested)
            case ast.Set(items):
                return self._all(SCALARS, *items)
            case ast.FormattedValue():
                return not node.format_spec and self._all(SCALARS, node.value)
            case ast.Subscript(sequence, index):
                return self._all(SEQUENCES, sequence) and self._is_in_range(sequence, index)
            case ast.Slice():
                bounds = filter(None, [node.lower, node.upper])
                return not node.step and self._all(INTEGERS, *bounds)
            case ast.Call(func, args, keywords=[]) if args:
                callee = self._function.external(func) or ""
                if callee == "divmod" and len(args) == 2:
                    return self._all(RATIONALS, *args) and self.is_nonzero(args[1])
                fits = len(args) > 1 if callee in ("min", "max", "math.gcd") else len(args) == 1
                return callee in _TOTAL and fits and self._all(_TOTAL[callee], *args)
        return isinstance(node, ast.List | ast.Tuple | ast.JoinedStr)

    def _in_ring(self, node: ast.expr) -> bool:
        """Whether an operator takes only values of a declared ring, and gives one."""
        parts = [node, *(part for part in children(node) if isinstance(part, ast.expr))]
        declares = self._function.module.scopes.declarations
        return bool(declares) and all(self._type_of(part).ring for part in parts)

    def _has_field(self, owner: ast.expr, field: str) -> bool:
        """Whether the object is there, and of a record class whose constructor sets the field."""
        known = self._type_of(owner)
        is_there = known.kinds == {"object"} or any(
            same(test, expr(text, IT=owner))
            for test, held in simple_facts(self._facts)
            for text in (("IT", "IT is not None") if held else ("not IT", "IT is None"))
        )
        if not (known.definition and known.within({"object", "None"}) and is_there):
            return False
        record = record_of(self._function, name(known.definition.name))
        return bool(
            record and record.definition is known.definition and field in record.fields.values()
        )

    def _is_total_operator(self, node: ast.BinOp) -> bool:
        if not self._all(RATIONALS, node.left, node.right):
            return isinstance(node.op, ast.Add) and self._all(_JOINABLE, node)
        if isinstance(node.op, _DIVISIONS):
            return self.is_nonzero(node.right)
        if isinstance(node.op, ast.Add | ast.Sub | ast.Mult):
            return True
        if isinstance(node.op, ast.Pow | ast.LShift | ast.RShift):
            return self._all(INTEGERS, node) and is_natural(node.right, self._facts)
        is_bitwise = isinstance(node.op, ast.BitAnd | ast.BitOr | ast.BitXor)
        return is_bitwise and self._all(INTEGERS, node.left, node.right)

    def _is_in_range(self, sequence: ast.expr, index: ast.expr) -> bool:
        members = self._type_of(sequence).members
        if isinstance(index, ast.Slice) or (members and integer(index) in range(len(members))):
            return True
        if integer(index) not in (0, -1) or not isinstance(sequence, ast.Name):
            return False
        facts = Length(self._function, self._type_of, sequence.id).facts(self._facts)
        return any(truth(test, sequence.id, 0) is (not held) for test, held in facts)

"""Whether what a level adds to each item of a call may be evaluated once, before that call.

The recursion evaluates it for every item, and not at all if there is none.
"""

import ast

from ...analysis.narrowing import tests_passed
from ...analysis.types import Types
from ...model.refusal import Refusal
from ...syntax.tree import Block, brief, children, find, has, is_none, same, walk
from ...syntax.variables import read
from .source import Source

_TOTAL = ("format", "len", "repr", "str")


class Operands:
    """Judges the operands in one procedure."""

    def __init__(self, source: Source, types: Types, body: Block) -> None:
        self._source, self._types, self._body = source, types, body
        self._tests = tests_passed(body)
        self._seen: list[ast.AST] = []

    def require(self, operand: ast.expr, at: ast.stmt) -> None:
        """Refuse unless the operand of the call or the term `at` is safe to evaluate early."""
        loops = [loop for loop in find(self._body, ast.For) if at in find(loop.body, type(at))]
        tests = [test for test, _ in self._tests[at] if not has(test, ast.BoolOp, ast.IfExp)]
        self._seen = [*walk([vars(at)["value"], *tests, *(loop.iter for loop in loops)])]
        self._seen += [test for test in tests if isinstance(test, ast.Name)]
        if not self._is_total(operand, at):
            raise Refusal(f"{brief(operand)} may fail where a call gives no item", operand)
        if not all(map(self._is_shareable, _items(operand))):
            raise Refusal(f"each item needs its own {brief(operand)}", operand)
        if self._source.function.is_lazy:
            self._require_unchanging(operand)

    def _was_evaluated(self, node: ast.AST) -> bool:
        return any(same(node, other) for other in self._seen)

    def _is_total(self, node: ast.AST, at: ast.stmt) -> bool:
        match node:
            case ast.Attribute(ast.Name() as owner) | ast.Subscript(
                ast.Name() as owner, ast.Constant(str())
            ):
                if not self._was_evaluated(node) and not self._source.reads.has_field(node):
                    # That the function reads it in another place too suggests that all have it.
                    if sum(same(node, each) for each in walk(self._source.body)) < 2:
                        return False
                    self._source.assume(f"{brief(node)} can be read before the call", node)
                return self._is_there(owner, at)
            case ast.Subscript(ast.Name() as owner, index):
                is_sliced = any(
                    isinstance(each, ast.Subscript)
                    and same(each.value, owner)
                    and read(index) <= read(each.slice)
                    for each in self._seen
                )
                is_measured = self._was_evaluated(self._source.namer.call("len", owner))
                is_plain = isinstance(index, ast.Name | ast.Constant)
                if isinstance(index, ast.Slice) or self._was_evaluated(node):
                    return is_sliced or self._types.of(owner).is_immutable
                if is_plain and (is_sliced or is_measured):
                    self._source.assume(f"{brief(node)} can be read before the call", node)
                    return True
                return False
            case ast.Call(func, args, []) if self._source.function.external(func) in _TOTAL:
                return all(self._is_total(each, at) for each in args)
            case ast.Attribute() | ast.Subscript() | ast.Call():
                return self._was_evaluated(node)
            case ast.BinOp(op=op) if not isinstance(op, ast.Add | ast.Sub | ast.Mult):
                return self._was_evaluated(node)
            case ast.Starred(value) if not self._types.of(value).within({"list", "tuple", "str"}):
                return False
            case ast.FormattedValue(format_spec=ast.JoinedStr()) | ast.comprehension():
                return False
        return all(self._is_total(part, at) for part in children(node))

    def _is_there(self, owner: ast.Name, at: ast.stmt) -> bool:
        """Whether the variable holds one of the walk's own objects, and not None or a leaf."""
        fields = (each for each in self._seen if isinstance(each, ast.Attribute | ast.Subscript))
        if any(same(field.value, owner) for field in fields):
            return True
        if self._types.of(owner).within({"object", "dict"}):
            return True
        body = self._source.body
        tests = [vars(each)["test"] for each in find(body, ast.If, ast.IfExp)]
        parts = [*tests, *(n.operand for n in find(tests, ast.UnaryOp))]
        parts += [value for each in find(tests, ast.BoolOp) for value in each.values]
        is_sorted = any(isinstance(part, ast.Name | ast.Call) for part in parts)
        is_sorted |= any(map(is_none, find(tests, ast.Constant))) or has(body, ast.Match)
        return not is_sorted or (owner, True) in [
            (owner, truth) for test, truth in self._tests[at] if same(test, owner)
        ]

    def _is_shareable(self, item: ast.expr) -> bool:
        """Whether evaluating it twice gives one object, or two that nothing can tell apart."""
        if isinstance(item, ast.Tuple):
            return all(map(self._is_shareable, item.elts))
        is_read = isinstance(item, ast.Name | ast.Attribute | ast.Subscript)
        return (is_read and not has(item, ast.Slice)) or self._types.of(item).is_immutable

    def _require_unchanging(self, operand: ast.expr) -> None:
        """Whoever takes a generator's items runs between them."""
        function, types = self._source.function, self._types
        for variable in sorted(read(operand) - function.locals - function.inner_names):
            if not (function.binder(variable) or function.external(ast.Name(variable))):
                raise Refusal(f"{variable} may change between two items", operand)
        shown = [vars(each)["value"] for each in find(operand, ast.FormattedValue, ast.Starred)]
        shown += [arg for each in find(operand, ast.Call) for arg in each.args]
        shown += [operand] if types.of(operand).kinds & {"list", "Sequence"} else []
        for part in shown:
            is_open = isinstance(part, ast.Name) and not types.of(part).is_immutable
            if is_open and not self._is_drawn(part):
                raise Refusal(f"{brief(part)} may change between two items", part)
        for field in find(operand, ast.Attribute, ast.Subscript):
            if not types.of(vars(field)["value"]).is_immutable:
                self._source.assume(f"{brief(field)} can be read before the call", field)

    def _is_drawn(self, variable: ast.expr) -> bool:
        """Whether it is the key or the count of a loop over pairs."""
        firsts = [getattr(loop.target, "elts", [None])[0] for loop in find(self._body, ast.For)]
        return any(same(first, variable) for first in firsts)


def _items(operand: ast.expr) -> list[ast.expr]:
    """The items that the operand puts into a list or a tuple."""
    if isinstance(operand, ast.BinOp):
        return _items(operand.left) + _items(operand.right)
    return [item for item in getattr(operand, "elts", []) if not isinstance(item, ast.Starred)]

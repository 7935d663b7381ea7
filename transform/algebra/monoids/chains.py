"""The associative operations that the accumulator knows, and how to recognise them."""

import ast
from dataclasses import dataclass, field

from ...analysis.functions import Function
from ...analysis.kinds import INTEGERS, RATIONALS
from ...model.refusal import Refusal
from ...syntax.parts import has_star
from ...syntax.templates import expr
from ...syntax.tree import brief, replace, same
from ..affine import without_modulus
from ..values import Inner, depends


@dataclass(frozen=True)
class Operation:
    """An operation that is associative and commutative on `kinds`."""

    symbol: str
    kinds: frozenset[str]
    #: None if there is no identity, or none that is cheap to write.
    identity: int | None
    #: What a person would call the accumulator.
    variable: str
    #: None if it is a function.
    operator: type[ast.operator | ast.boolop] | None = None


_ORDERED = RATIONALS | {"inf", "str", "bytes"}
OPERATIONS = {
    operation.symbol: operation
    for operation in (
        Operation("+", RATIONALS, 0, "total", ast.Add),
        Operation("*", RATIONALS, 1, "product", ast.Mult),
        Operation("|", INTEGERS, 0, "bits", ast.BitOr),
        Operation("^", INTEGERS, 0, "bits", ast.BitXor),
        Operation("&", INTEGERS, -1, "bits", ast.BitAnd),
        Operation("and", frozenset({"bool"}), True, "every", ast.And),
        Operation("or", frozenset({"bool"}), False, "some", ast.Or),
        Operation("min", _ORDERED, None, "smallest"),
        Operation("max", _ORDERED, None, "largest"),
        Operation("math.gcd", INTEGERS, None, "divisor"),
        Operation("math.lcm", INTEGERS, None, "multiple"),
    )
}
_SYMBOLS = {operation.operator: symbol for symbol, operation in OPERATIONS.items()}
#: An operation's symbol, if it is a known one, and its operands.
_Reading = tuple[str | None, list[ast.expr]]


@dataclass
class Chain:
    """A continuation of the form `left op ... op <inner result> op ... op right`, perhaps `% m`."""

    symbol: str | None = None
    left: list[ast.expr] = field(default_factory=list)
    right: list[ast.expr] = field(default_factory=list)
    modulus: ast.expr | None = None
    #: The user's name for the operation, if it is a function.
    callee: ast.expr | None = None
    #: The kind of container that the result is rebuilt as, whatever the inner result was.
    rebuilt: set[str] = field(default_factory=set)

    @property
    def operands(self) -> list[ast.expr]:
        """What the inner result is combined with."""
        return self.left + self.right


def chain_of(function: Function, value: ast.expr, where: ast.AST) -> Chain:
    """Read a continuation as a chain of one operation."""
    node, modulus = without_modulus(value)
    chain = Chain(modulus=modulus)
    while not isinstance(node, Inner):
        symbol, operands = operation(function, node, chain)
        positions = [index for index, operand in enumerate(operands) if depends(operand)]
        if symbol is None or len(positions) != 1:
            raise Refusal(
                f"{brief(value)} is not one associative operation on the inner result", where
            )
        if chain.symbol not in (None, symbol):
            raise Refusal(f"the step mixes {chain.symbol} and {symbol}", where)
        chain.symbol = symbol
        chain.left += operands[: positions[0]]
        chain.right[:0] = operands[positions[0] + 1 :]
        node = operands[positions[0]]
    return chain


def operation(function: Function, node: ast.expr, chain: Chain) -> _Reading:
    """The operation at the top of an expression. How it is spelled is noted in `chain`."""
    match node:
        case ast.BinOp(left, ast.Sub(), right) if not depends(right):
            return "+", [left, expr("-X", X=right)]
        case ast.BinOp(left, op, right):
            return _SYMBOLS.get(type(op)), [left, right]
        case ast.Call(func, args, []) if not has_star(args):
            if (name := function.external(func)) in OPERATIONS and len(args) > 1:
                chain.callee = func
                return name, args
            if isinstance(func, ast.Attribute) and func.attr == "union" and args:
                chain.rebuilt.add("set")
                return "|", [func.value, *args]
        case ast.List() | ast.Tuple() | ast.Set():
            return _display(node, chain)
        case ast.Dict(keys, values):
            return _entries(list(zip(keys, values, strict=True)), chain)
        case ast.BoolOp(op, values):
            return type(op).__name__.lower(), values
        case ast.JoinedStr():
            return _formatted(node, chain)
        case ast.IfExp(ast.Compare(left, [order], [right]), body, orelse):
            return _picked(order, [left, right], [body, orelse])
    return None, []


def _picked(order: ast.cmpop, sides: list[ast.expr], arms: list[ast.expr]) -> _Reading:
    """`a if a > b else b` as `max(b, a)`: the operand that wins a tie comes first."""
    is_order = isinstance(order, ast.Gt | ast.GtE | ast.Lt | ast.LtE)
    if not is_order or not (same(sides, arms) or same(sides, arms[::-1])):
        return None, []
    symbol = "max" if isinstance(order, ast.Gt | ast.GtE) == same(sides, arms) else "min"
    return symbol, arms[::-1] if isinstance(order, ast.Gt | ast.Lt) else arms


def _display(node: ast.List | ast.Tuple | ast.Set, chain: Chain) -> _Reading:
    """`[a, *inner, b]` as `[a] + inner + [b]`."""
    for index, item in enumerate(node.elts):
        if isinstance(item, ast.Starred) and depends(item):
            chain.rebuilt.add(type(node).__name__.lower())
            before, after = (
                [replace(node, elts=part)] if part else []
                for part in (node.elts[:index], node.elts[index + 1 :])
            )
            return "|" if isinstance(node, ast.Set) else "+", [*before, item.value, *after]
    return None, []


def _entries(entries: list[tuple[ast.expr | None, ast.expr]], chain: Chain) -> _Reading:
    """`{a: b, **inner, **c}` as `{a: b} | inner | {**c}`."""
    for index, (key, value) in enumerate(entries):
        if key is None and depends(value):
            chain.rebuilt.add("dict")
            before, after = (
                [ast.Dict([k for k, _ in part], [v for _, v in part])] if part else []
                for part in (entries[:index], entries[index + 1 :])
            )
            return "|", [*before, value, *after]
    return None, []


def _formatted(node: ast.JoinedStr, chain: Chain) -> _Reading:
    """`f"a{inner}b"` as `"a" + inner + "b"`."""

    def text(parts: list[ast.expr]) -> list[ast.expr]:
        if len(parts) == 1 and isinstance(parts[0], ast.Constant):
            return [ast.Constant(parts[0].value)]
        return [ast.JoinedStr(parts)] if parts else []

    for index, part in enumerate(node.values):
        if isinstance(part, ast.FormattedValue) and depends(part):
            if part.format_spec or part.conversion not in (-1, ord("s")):
                break
            chain.rebuilt.add("str")
            return "+", [*text(node.values[:index]), part.value, *text(node.values[index + 1 :])]
    return None, []

"""The associative operations that the accumulator knows, and how to recognise them."""

import ast
from dataclasses import dataclass, field

from ..analysis.functions import Function
from ..analysis.kinds import INTEGERS, RATIONALS
from ..model.refusal import Refusal
from ..syntax.templates import expr
from ..syntax.tree import brief, replace, same
from .values import Inner, depends


@dataclass(frozen=True)
class Operation:
    """An operation that is associative and commutative on `kinds`."""

    symbol: str
    kinds: frozenset[str]
    #: None if there is no identity, or none that is cheap to write.
    identity: int | None
    #: What a person would call the accumulator.
    variable: str


_ORDERED = RATIONALS | {"inf", "str", "bytes"}
OPERATIONS = {
    operation.symbol: operation
    for operation in (
        Operation("+", RATIONALS, 0, "total"),
        Operation("*", RATIONALS, 1, "product"),
        Operation("|", INTEGERS, 0, "bits"),
        Operation("^", INTEGERS, 0, "bits"),
        Operation("&", INTEGERS, -1, "bits"),
        Operation("min", _ORDERED, None, "smallest"),
        Operation("max", _ORDERED, None, "largest"),
        Operation("math.gcd", INTEGERS, None, "divisor"),
        Operation("math.lcm", INTEGERS, None, "multiple"),
    )
}
OPERATORS: dict[str, type[ast.operator]] = {
    "+": ast.Add,
    "*": ast.Mult,
    "|": ast.BitOr,
    "^": ast.BitXor,
    "&": ast.BitAnd,
}
_SYMBOLS = {kind: symbol for symbol, kind in OPERATORS.items()}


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


def without_modulus(node: ast.expr) -> tuple[ast.expr, ast.expr | None]:
    """`x % m` as x and m. Inner reductions by the same m, which change nothing, are dropped."""
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mod)) or depends(node.right):
        return node, None
    modulus = node.right

    def strip(part: ast.expr) -> ast.expr:
        if not isinstance(part, ast.BinOp) or not depends(part):
            return part
        if isinstance(part.op, ast.Mod) and same(part.right, modulus):
            return strip(part.left)
        if isinstance(part.op, ast.Add | ast.Sub | ast.Mult):
            return replace(part, left=strip(part.left), right=strip(part.right))
        return part

    return (strip(node.left), modulus) if depends(node) else (node, None)


def chain_of(function: Function, value: ast.expr, where: ast.AST) -> Chain:
    """Read a continuation as a chain of one operation."""
    node, modulus = without_modulus(value)
    chain = Chain(modulus=modulus)
    while not isinstance(node, Inner):
        symbol, operands = _operation(function, node, chain)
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


def _operation(
    function: Function, node: ast.expr, chain: Chain
) -> tuple[str | None, list[ast.expr]]:
    if isinstance(node, ast.BinOp):
        if isinstance(node.op, ast.Sub) and not depends(node.right):
            return "+", [node.left, expr("-X", X=node.right)]
        return _SYMBOLS.get(type(node.op)), [node.left, node.right]
    if (
        isinstance(node, ast.Call)
        and not node.keywords
        and not any(isinstance(a, ast.Starred) for a in node.args)
    ):
        name = function.external(node.func)
        if name in OPERATIONS and len(node.args) > 1:
            chain.callee = node.func
            return name, node.args
        if isinstance(node.func, ast.Attribute) and node.func.attr == "union" and node.args:
            chain.rebuilt.add("set")
            return "|", [node.func.value, *node.args]
    if isinstance(node, ast.List | ast.Tuple | ast.Set):
        return _display(node, chain)
    if isinstance(node, ast.JoinedStr):
        return _formatted(node, chain)
    if (
        isinstance(node, ast.IfExp)
        and isinstance(test := node.test, ast.Compare)
        and len(test.ops) == 1
    ):
        sides, arms = [test.left, test.comparators[0]], [node.body, node.orelse]
        if isinstance(test.ops[0], ast.Gt | ast.GtE | ast.Lt | ast.LtE) and (
            same(sides, arms) or same(sides, arms[::-1])
        ):
            return "max" if isinstance(test.ops[0], ast.Gt | ast.GtE) == same(
                sides, arms
            ) else "min", arms[::-1] if isinstance(test.ops[0], ast.Gt | ast.Lt) else arms
    return None, []


def _display(
    node: ast.List | ast.Tuple | ast.Set, chain: Chain
) -> tuple[str | None, list[ast.expr]]:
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


def _formatted(node: ast.JoinedStr, chain: Chain) -> tuple[str | None, list[ast.expr]]:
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

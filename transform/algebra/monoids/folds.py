"""Accumulators: the code that holds a monoid element and applies it to a base value."""

import ast
from abc import ABC, abstractmethod
from functools import reduce

from ...lower.names import Namer
from ...syntax.templates import accumulating, assign, code, expr, name, number
from ...syntax.tree import Block, integer, replace, same
from .chains import OPERATIONS, Chain


class Fold(ABC):
    """One accumulator."""

    #: Whether it starts as None, so that `finish` mentions the base value twice.
    is_open = False

    @abstractmethod
    def start(self) -> Block:
        """Set it to the identity."""

    @abstractmethod
    def add(self, chain: Chain, origin: ast.AST) -> Block:
        """Take in one level's operands."""

    def settle(self, base: ast.expr) -> Block:
        """What must run before `finish`."""
        return []

    @abstractmethod
    def finish(self, base: ast.expr) -> ast.expr:
        """The function's result for a base value."""

    def equation(self, answer: ast.expr, value: ast.expr) -> tuple[Block, ast.expr, ast.expr]:
        """Statements, and two values that are then equal. `value` is this level's result."""
        return self.settle(value), answer, self.finish(value)


class NumberFold(Fold):
    """A commutative operation in one variable.

    With a `seed`, the only base value, it starts from that and is the result at the end. Otherwise
    it starts from `unit`, the identity, or from None for "nothing yet". If `mirrored`, deeper
    levels go on the left, which decides ties in `min` and `max`.
    """

    def __init__(
        self,
        namer: Namer,
        chain: Chain,
        seed: ast.expr | None,
        unit: int | None,
        mirrored: bool,
        wish: str,
    ) -> None:
        operation = OPERATIONS[chain.symbol or ""]
        self._operator = operation.operator
        self._callee = chain.callee or (None if self._operator else namer.builtin(operation.symbol))
        self._modulus = chain.modulus
        self._seed = seed
        self._unit = unit
        self._mirrored = mirrored
        self._namer = namer
        self.is_open = seed is None and unit is None
        self.variable = name(namer.fresh(wish or operation.variable, "acc"))

    def start(self) -> Block:
        initial = ast.Constant(None) if self._unit is None else number(self._unit)
        return assign(self.variable, self._seed or initial)

    def _combine(self, operands: list[ast.expr]) -> ast.expr:
        if self._callee and operands[1:]:
            return ast.Call(self._callee, operands, [])
        return reduce(self._two, operands)

    def _two(self, left: ast.expr, right: ast.expr) -> ast.expr:
        match right:
            case ast.UnaryOp(ast.USub(), size) if self._operator is ast.Add:
                return ast.BinOp(left, ast.Sub(), size)
        assert self._operator and issubclass(self._operator, ast.operator)
        return ast.BinOp(left, self._operator(), right)

    def _joined(self, deeper: list[ast.expr]) -> ast.expr:
        """The accumulator combined with what comes from further down."""
        own = self.variable
        both = self._combine([*deeper, own] if self._mirrored else [own, *deeper])
        if self.is_open:
            (new,) = deeper
            return expr("NEW if OWN is None else BOTH", NEW=new, OWN=own, BOTH=both)
        return self._reduced(both)

    def _reduced(self, value: ast.expr) -> ast.expr:
        return ast.BinOp(value, ast.Mod(), self._modulus) if self._modulus else value

    def add(self, chain: Chain, origin: ast.AST) -> Block:
        own, new, out = self.variable, self._combine(chain.operands), list[ast.stmt]()
        if self.is_open:
            if not isinstance(new, ast.Name | ast.Constant):
                held = name(self._namer.fresh("item", "term"))
                out, new = [replace(s, is_operand=True) for s in assign(held, new)], held
            return out + assign(own, self._joined([new]), origin)
        if self._callee or self._modulus:
            return assign(own, self._joined(chain.operands), origin)
        return self.times(new, origin)

    def times(self, other: ast.expr, origin: ast.AST | None = None) -> Block:
        """Take in one more value."""
        return accumulating(assign(self.variable, self._combine([self.variable, other]), origin))

    def finish(self, base: ast.expr) -> ast.expr:
        own = self.variable
        if self._seed:
            return own
        if self.is_open:
            return self._joined([base])
        base = dividend(base, self._modulus) or base
        if integer(base) == self._unit:
            return own if integer(base) == 0 else self._reduced(own)
        return self._joined([base])

    def equation(self, answer: ast.expr, value: ast.expr) -> tuple[Block, ast.expr, ast.expr]:
        # The seed is on the right twice, as both the variable and the value have taken it in.
        is_counted = self._operator in (ast.Add, ast.Mult, ast.BitXor)
        if self._seed and is_counted and not same(self._seed, number(self._unit or 0)):
            answer = self._reduced(self._combine([answer, self._seed]))
        elif self._seed and self._modulus:
            answer = self._reduced(answer)  # a seed that no step follows is not reduced
        return [], answer, self._joined([value])


class SequenceFold(Fold):
    """Concatenation that copies no partial result: each side has a list of pieces, joined once."""

    def __init__(self, namer: Namer, kind: str, chains: list[Chain], wish: str) -> None:
        self._kind = kind
        self._namer = namer
        self._is_text = kind in ("str", "bytes")
        left, right = any(c.left for c in chains), any(c.right for c in chains)
        alone = "parts" if self._is_text else wish or "items"
        self._left = namer.fresh("prefix" if right else alone, "acc") if left else None
        self._right = namer.fresh("suffix" if left else alone, "acc") if right else None

    def start(self) -> Block:
        sides = filter(None, (self._left, self._right))
        return [statement for side in sides for statement in code("SIDE = []", SIDE=side)]

    def add(self, chain: Chain, origin: ast.AST) -> Block:
        out: Block = []
        for piece in chain.left:
            out += self._put(self._left, piece, origin, backward=False)
        for piece in reversed(chain.right):
            out += self._put(self._right, piece, origin, backward=True)
        return out

    def _put(self, side: str | None, piece: ast.expr, origin: ast.AST, backward: bool) -> Block:
        method, items = "extend", getattr(piece, "elts", None)
        if self._is_text:
            method = "append"
        elif items and len(items) == 1 and not isinstance(items[0], ast.Starred):
            method, piece = "append", items[0]
        elif backward:
            piece = expr("PIECE[::-1]", PIECE=piece)
        elif items and len(items) == 1:
            piece = items[0].value
        return code("SIDE.METHOD(PIECE)", origin, SIDE=side or "", METHOD=method, PIECE=piece)

    def _whole(self, side: ast.expr) -> ast.expr:
        if self._is_text:
            return expr("''.join(SIDE)" if self._kind == "str" else "b''.join(SIDE)", SIDE=side)
        return side if self._kind == "list" else ast.Call(self._namer.builtin("tuple"), [side], [])

    def finish(self, base: ast.expr) -> ast.expr:
        parts = [self._whole(name(self._left))] if self._left else []
        parts += [part for part in _summands(base) if not _is_blank(part, base)]
        parts += [self._whole(expr("SIDE[::-1]", SIDE=self._right))] if self._right else []
        return reduce(lambda left, right: ast.BinOp(left, ast.Add(), right), parts)


class LogicFold(Fold):
    """`and` or `or` on bools. The variable comes last, so every level's operands are evaluated."""

    def __init__(self, namer: Namer, symbol: str, wish: str) -> None:
        self._is_and = symbol == "and"
        self._variable = name(namer.fresh(wish or OPERATIONS[symbol].variable, "holds"))

    def _joined(self, operands: list[ast.expr]) -> ast.expr:
        kept = [each for each in operands if not same(each, ast.Constant(self._is_and))]
        op = ast.And() if self._is_and else ast.Or()
        return ast.BoolOp(op, [*kept, self._variable]) if kept else self._variable

    def start(self) -> Block:
        return assign(self._variable, ast.Constant(self._is_and))

    def add(self, chain: Chain, origin: ast.AST) -> Block:
        return assign(self._variable, self._joined(chain.operands), origin)

    def finish(self, base: ast.expr) -> ast.expr:
        return self._joined([base])


class SetFold(Fold):
    """Union into one set."""

    def __init__(self, namer: Namer, kind: str, wish: str) -> None:
        self._frozen = namer.builtin("frozenset") if kind == "frozenset" else None
        self._set = namer.builtin("set")
        self._variable = namer.fresh(wish or "members", "acc")

    def start(self) -> Block:
        return code("OWN = SET()", OWN=self._variable, SET=self._set)

    def add(self, chain: Chain, origin: ast.AST) -> Block:
        out: Block = []
        for piece in chain.operands:
            single = isinstance(piece, ast.Set) and len(piece.elts) == 1 and piece.elts[0]
            if single and not isinstance(single, ast.Starred):
                out += code("OWN.add(ITEM)", origin, OWN=self._variable, ITEM=single)
            else:
                out += code("OWN.update(PIECE)", origin, OWN=self._variable, PIECE=piece)
        return out

    def finish(self, base: ast.expr) -> ast.expr:
        own: ast.expr = name(self._variable)
        own = own if is_empty(base) else ast.BinOp(own, ast.BitOr(), base)
        return ast.Call(self._frozen, [own], []) if self._frozen else own


def _is_blank(part: ast.expr, whole: ast.expr) -> bool:
    """Whether a summand of a base value adds nothing."""
    return is_empty(part) and (part is whole or isinstance(part, ast.Constant))


def _summands(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        return [*_summands(node.left), node.right]
    return [node]


def dividend(node: ast.expr, modulus: ast.expr | None) -> ast.expr | None:
    """The x of `x % modulus`."""
    match node:
        case ast.BinOp(left, ast.Mod(), right) if same(right, modulus):
            return left
    return None


def is_empty(node: ast.expr) -> bool:
    """Whether an expression that is known to give a container gives an empty one."""
    match node:
        case ast.Call(
            ast.Name("list" | "tuple" | "set" | "frozenset" | "dict" | "str" | "bytes"), [], []
        ):
            return True
        case ast.Dict(keys):
            return not keys
        case ast.Constant(value):
            return not value
    return isinstance(node, ast.List | ast.Tuple) and not node.elts

"""Accumulators: the code that holds a monoid element and applies it to a base value."""

import ast
from abc import ABC, abstractmethod
from functools import reduce

from ...algebra.monoids import OPERATORS, Chain, Operation
from ...lower.names import Namer
from ...syntax.templates import accumulating, assign, code, expr, name, number
from ...syntax.tree import Block, integer, same


class Fold(ABC):
    """One accumulator."""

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


class NumberFold(Fold):
    """A commutative operation in one variable.

    With a `seed`, the only base value, it starts from that and is the result at the end. With no
    identity either, None stands for "nothing yet". If `mirrored`, deeper levels go on the left,
    which decides ties in `min` and `max`.
    """

    def __init__(
        self,
        namer: Namer,
        operation: Operation,
        sample: Chain,
        seed: ast.expr | None,
        identity: int | None,
        mirrored: bool,
    ) -> None:
        self._operation = operation
        self._modulus = sample.modulus
        self._callee = sample.callee or (
            None if operation.symbol in OPERATORS else namer.builtin(operation.symbol)
        )
        self._seed = seed
        self._order = -1 if mirrored else 1
        self._identity = identity
        self._namer = namer
        self.variable = name(namer.fresh(operation.variable, "acc"))

    @property
    def _is_open(self) -> bool:
        return self._seed is None and self._identity is None

    def start(self) -> Block:
        initial = ast.Constant(None) if self._identity is None else number(self._identity)
        return assign(self.variable, self._seed or initial)

    def _combine(self, operands: list[ast.expr]) -> ast.expr:
        if self._callee:
            return ast.Call(self._callee, operands, []) if len(operands) > 1 else operands[0]

        def two(left: ast.expr, right: ast.expr) -> ast.expr:
            negated = isinstance(right, ast.UnaryOp) and isinstance(right.op, ast.USub)
            if self._operation.symbol == "+" and negated and isinstance(right, ast.UnaryOp):
                return ast.BinOp(left, ast.Sub(), right.operand)
            return ast.BinOp(left, OPERATORS[self._operation.symbol](), right)

        return reduce(two, operands)

    def _reduced(self, value: ast.expr) -> ast.expr:
        return ast.BinOp(value, ast.Mod(), self._modulus) if self._modulus else value

    def _held(self, value: ast.expr, out: Block) -> ast.expr:
        if isinstance(value, ast.Name | ast.Constant):
            return value
        held = name(self._namer.fresh("item", "term"))
        out += assign(held, value)
        return held

    def add(self, chain: Chain, origin: ast.AST) -> Block:
        own, operands, out = self.variable, chain.left + chain.right, list[ast.stmt]()
        if self._is_open:
            new = self._held(self._combine(operands), out)
            value = expr(
                "NEW if OWN is None else BOTH",
                NEW=new,
                OWN=own,
                BOTH=self._combine([own, new][:: self._order]),
            )
            return out + assign(own, value, origin)
        if self._callee or self._modulus:
            return assign(
                own,
                self._reduced(
                    self._combine([own, *operands] if self._order > 0 else [*operands, own])
                ),
                origin,
            )
        return accumulating(assign(own, self._combine([own, self._combine(operands)]), origin))

    def times(self, other: ast.expr) -> Block:
        """Take in one more value."""
        return accumulating(assign(self.variable, self._combine([self.variable, other])))

    def finish(self, base: ast.expr) -> ast.expr:
        own = self.variable
        if self._seed:
            return own
        if self._is_open:
            return expr(
                "BASE if OWN is None else BOTH",
                BASE=base,
                OWN=own,
                BOTH=self._combine([own, base][:: self._order]),
            )
        if (
            isinstance(base, ast.BinOp)
            and isinstance(base.op, ast.Mod)
            and same(base.right, self._modulus)
        ):
            base = base.left
        if integer(base) == self._identity:
            return own if integer(base) == 0 else self._reduced(own)
        return self._reduced(self._combine([own, base]))


class SequenceFold(Fold):
    """Concatenation in linear time: pieces go onto a list for each side, joined once."""

    def __init__(self, namer: Namer, kind: str, chains: list[Chain]) -> None:
        self._kind = kind
        self._namer = namer
        self._is_text = kind in ("str", "bytes")
        left, right = any(c.left for c in chains), any(c.right for c in chains)
        alone = "parts" if self._is_text else "items"
        self._left = namer.fresh("prefix" if right else alone, "acc") if left else None
        self._right = namer.fresh("suffix" if left else alone, "acc") if right else None

    def start(self) -> Block:
        return [
            s for side in (self._left, self._right) if side for s in code("SIDE = []", SIDE=side)
        ]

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
            return expr(
                "EMPTY.join(SIDE)",
                EMPTY=ast.Constant("" if self._kind == "str" else b""),
                SIDE=side,
            )
        return side if self._kind == "list" else ast.Call(self._namer.builtin("tuple"), [side], [])

    def finish(self, base: ast.expr) -> ast.expr:
        parts = [self._whole(name(self._left))] if self._left else []
        parts += [part for part in _summands(base) if not _is_blank(part, base)]
        parts += [self._whole(expr("SIDE[::-1]", SIDE=self._right))] if self._right else []
        return reduce(lambda left, right: ast.BinOp(left, ast.Add(), right), parts)


class SetFold(Fold):
    """Union into one set."""

    def __init__(self, namer: Namer, kind: str) -> None:
        self._frozen = namer.builtin("frozenset") if kind == "frozenset" else None
        self._set = namer.builtin("set")
        self._variable = namer.fresh("members", "acc")

    def start(self) -> Block:
        return code("OWN = SET()", OWN=self._variable, SET=self._set)

    def add(self, chain: Chain, origin: ast.AST) -> Block:
        out: Block = []
        for piece in chain.left + chain.right:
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


def is_empty(node: ast.expr) -> bool:
    """Whether an expression that is known to give a container gives an empty one."""
    if isinstance(node, ast.Call):
        makers = ("list", "tuple", "set", "frozenset", "str", "bytes")
        return (
            isinstance(node.func, ast.Name)
            and node.func.id in makers
            and not node.args
            and not node.keywords
        )
    if isinstance(node, ast.Constant):
        return not node.value
    return isinstance(node, ast.List | ast.Tuple) and not node.elts

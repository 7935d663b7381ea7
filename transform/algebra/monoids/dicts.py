"""Union of dicts, in which a key keeps its first place and gets its last value."""

import ast

from ...analysis.functions import Function
from ...model.refusal import Refusal
from ...syntax.templates import code, expr, name
from ...syntax.tree import Block, find
from ..bases import Base
from ..pending import Leaf
from ..values import depends, is_trivial, leaves
from .chains import Chain
from .folds import Fold, is_empty

_WHY = "Other kinds of dict have their own `|`."


class DictFold(Fold):
    """What goes to the right of the inner result is met last part first, and is kept backward."""

    def __init__(
        self, paths: dict[Leaf, Chain], bases: list[tuple[Base, ast.expr]], wish: str
    ) -> None:
        self._leaf, chains = next(iter(paths)), list(paths.values())
        attempt = self._leaf.motion.attempt
        self._namer = namer = attempt.namer
        foreign = [
            value
            for base, value in bases
            if not _is_plain(attempt.function, base.run.expand(value))
        ]
        if foreign and any(leaf.run.mutates for leaf in paths):
            raise Refusal("the base value may be of a subclass of dict", foreign[0]).closely()
        joins = [
            node
            for leaf in paths
            for node in find(leaves(leaf.value), ast.BinOp)
            if isinstance(node.op, ast.BitOr) and depends(node)
        ]
        #: The operands of `|` whose class must be tested, and whether that of a base value must.
        self._tested = [
            piece
            for leaf, chain in paths.items()
            for piece in chain.operands
            if not _is_plain(attempt.function, leaf.run.expand(piece))
        ]
        self.tests_base = bool(joins and foreign)
        if self._tested or self.tests_base:
            self._leaf.require_second_try(_WHY, "TypeError")
        #: What is spread with `**` and known to be a dict.
        self._dicts = [
            piece.values[0]
            for leaf, chain in paths.items()
            for piece in chain.operands
            if isinstance(piece, ast.Dict) and piece.keys == [None]
            if leaf.type_of(piece.values[0]).kinds == {"dict"}
        ]
        left, right = any(c.left for c in chains), any(c.right for c in chains)
        self._left = name(namer.fresh(wish or "entries", "earlier")) if left else None
        self._right = name(namer.fresh("later" if left else wish or "entries")) if right else None
        self._pair = (
            {"K": namer.fresh("key", "name"), "V": namer.fresh("value", "item")} if right else {}
        )

    def start(self) -> Block:
        return [
            s for side in filter(None, (self._left, self._right)) for s in code("X = {}", X=side)
        ]

    def _backward(self, whole: ast.expr) -> ast.expr:
        items = self._namer.call("list", expr("IT.items()", IT=whole))
        return self._namer.call("reversed", items)

    def add(self, chain: Chain, origin: ast.AST) -> Block:
        out = [s for piece in chain.operands if piece in self._tested for s in self._test(piece)]
        for piece in chain.left:
            assert self._left
            match piece:
                case ast.Dict([ast.expr() as key], [value]) if is_trivial(key) or is_trivial(value):
                    out += code("OWN[K] = V", origin, OWN=self._left, K=key, V=value)
                case _:
                    out += code("OWN.update(IT)", origin, OWN=self._left, IT=self._spread(piece))
        for piece in reversed(chain.right):
            assert self._right
            move = code("OWN[K] = OWN.pop(K, V)", origin, OWN=self._right, **self._pair)
            match piece:
                case ast.Dict([ast.expr() as key], [value]):
                    out += code("K, V = KEY, VALUE", KEY=key, VALUE=value, **self._pair) + move
                case _:
                    items = self._backward(self._spread(piece))
                    out += code("for K, V in ITEMS: MOVE", ITEMS=items, MOVE=move, **self._pair)
        return out

    def _test(self, value: ast.expr) -> Block:
        holes = {"TYPE": self._namer.builtin("type"), "DICT": self._namer.builtin("dict")}
        return self._leaf.giving_up(expr("TYPE(IT) is not DICT", IT=value, **holes), "TypeError")

    def _spread(self, piece: ast.expr) -> ast.expr:
        """The x of `{**x}`, if that is a dict."""
        match piece:
            case ast.Dict([None], [whole]) if whole in self._dicts:
                return whole
        return piece

    def settle(self, base: ast.expr) -> Block:
        return self._test(base) if self.tests_base and not isinstance(base, ast.Dict) else []

    def equation(self, answer: ast.expr, value: ast.expr) -> tuple[Block, ast.expr, ast.expr]:
        return [], answer, self.finish(value)

    def finish(self, base: ast.expr) -> ast.expr:
        parts = [*filter(None, [self._left]), *([] if is_empty(base) else [base])]
        parts += [self._namer.call("dict", self._backward(self._right))] if self._right else []
        displays = [p if isinstance(p, ast.Dict) else ast.Dict([None], [p]) for p in parts]
        keys, values = (
            [x for each in displays for x in getattr(each, f)] for f in ast.Dict._fields
        )
        return ast.Dict(keys, values) if parts[1:] else parts[0]


def _is_plain(function: Function, node: ast.expr) -> bool:
    """Whether the expression makes a `dict`, of no subclass."""
    if isinstance(node, ast.BinOp):
        return _is_plain(function, node.left) and _is_plain(function, node.right)
    is_call = isinstance(node, ast.Call) and function.external(node.func) == "dict"
    return is_call or isinstance(node, ast.Dict | ast.DictComp)

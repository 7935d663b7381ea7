"""Generated code as polynomials, so that SymPy can check it against the recursion."""

import ast
from collections.abc import Collection
from typing import Any

import sympy

from ..algebra.affine import RING, without_modulus
from ..algebra.interface import Algebra
from ..algebra.values import Inner, inner, leaves, with_inner
from ..model.derivation import Law, Passage
from ..model.prose import listed, quoted
from ..syntax.tree import Block, integer, same


class Unproved(Exception):
    """A law that the rewrite relies on does not hold: a fault in the rewriter."""


def require_zero(difference: Any, law: str) -> None:
    """Raise `Unproved` unless the expression, or every entry of the matrix, expands to 0."""
    entries = list(difference) if isinstance(difference, sympy.MatrixBase) else [difference]
    if any(sympy.expand(entry) != 0 for entry in entries):
        raise Unproved(f"{law} does not hold: the difference is {difference}")


def congruence(modulus: ast.expr | None) -> list[Law]:
    """The law that lets a `Machine` pass over a modulus, if there is one."""
    if not modulus:
        return []
    code = quoted(f"% {ast.unparse(modulus)}")
    text = f"In sums and products, reducing by {code} early leaves the final remainder as it is."
    return [Law("Congruence", "known", [text])]


def kept(algebra: Algebra, zeros: Collection[int] = ()) -> list[Passage]:
    """Prove the algebra's `equations`, as they are printed, and say what that shows.

    They must hold at the start, and each round must keep them. The parts `zeros` are always 0.
    """
    modulus = next(filter(None, (without_modulus(p)[1] for p in _steps(algebra))), None)
    values = {i: sympy.Symbol(f"<{i}>") for i in range(algebra.closed.width)}
    values |= dict.fromkeys(zeros, sympy.Integer(0))
    parts: list[ast.expr] = [*map(inner, algebra.indices)]
    setup, pairs = algebra.equations(parts, parts) or ([], [])
    if setup or not pairs:
        raise Unproved("the loop invariant is more than arithmetic")
    machine = Machine(values, modulus, algebra.constants)
    machine.run(algebra.identity())
    for left, right in pairs:
        require_zero(machine.value(left) - machine.value(right), "the loop invariant")
    for leaf in algebra.working:
        machine = Machine(values, modulus, algebra.constants)
        above = [machine.value(with_inner(right, leaves(leaf.value))) for _, right in pairs]
        for index in zeros:
            require_zero(machine.value(leaves(leaf.value)[index]), "the loop invariant")
        machine.run(algebra.compose(leaf))
        for before, (_, right) in zip(above, pairs, strict=True):
            require_zero(before - machine.value(right), "the loop invariant")
    text = (
        "It holds at the start, and each round keeps it: with the call unfolded once, and the "
        "loop's own assignments run on symbols, the right side is the same polynomial before the "
        "round and after it."
    )
    if modulus:
        text += f" That shows it up to multiples of {quoted(ast.unparse(modulus))}."
    return [text]


def _steps(algebra: Algebra) -> list[ast.expr]:
    return [part for leaf in algebra.working for part in algebra.parts(leaf)]


class Machine:
    """Runs straight-line arithmetic on symbols. Anything but + - * is an unknown of its own."""

    def __init__(
        self,
        inner: dict[int, Any],
        modulus: ast.expr | None = None,
        constants: dict[str, int] | None = None,
    ) -> None:
        self._inner = inner
        self._modulus = modulus
        self._constants = constants or {}
        self.variables: dict[str, Any] = {}
        #: The unknowns that stand for more than a variable, by their code, which is not opened.
        self.atoms: dict[str, Any] = {}

    def value(self, node: ast.expr) -> Any:
        """The polynomial for an expression. Reducing by the modulus counts as doing nothing."""
        if isinstance(node, Inner):
            return self._inner[node.index]
        if (literal := self._constants.get(ast.unparse(node), integer(node))) is not None:
            return sympy.Integer(literal)
        if isinstance(node, ast.Name):
            return self.variables.get(node.id, sympy.Symbol(node.id))
        if (text := ast.unparse(node)) in self.atoms:
            return self.atoms[text]
        match node:
            case ast.UnaryOp(ast.USub(), operand):
                return -self.value(operand)
            case ast.BinOp(left, ast.Mod(), right) if same(right, self._modulus):
                return self.value(left)
            case ast.BinOp(left, ast.Pow(), right) if integer(right) in range(65):
                return self.value(left) ** self.value(right)
            case ast.BinOp(left, ast.LShift(), right) if integer(right) in range(65):
                return self.value(left) * 2 ** self.value(right)
            case ast.BinOp(left, op, right) if type(op) in RING:
                return RING[type(op)](self.value(left), self.value(right))
        return self.atoms.setdefault(text, sympy.Symbol(f"δ{len(self.atoms) + 1}"))

    def run(self, block: Block) -> None:
        """Carry out assignments."""
        for statement in block:
            if isinstance(statement, ast.AugAssign):
                value = ast.BinOp(statement.target, statement.op, statement.value)
                statement = ast.Assign([statement.target], value)
            if not isinstance(statement, ast.Assign):
                raise Unproved("the update is more than arithmetic")
            target, given = statement.targets[0], statement.value
            pairs = [(target, given)]
            if isinstance(target, ast.Tuple) and isinstance(given, ast.Tuple):
                pairs = list(zip(target.elts, given.elts, strict=True))
            self.variables.update({ast.unparse(to): self.value(what) for to, what in pairs})

    def legend(self, shown: Any, held: dict[str, ast.expr]) -> list[str]:
        """A sentence that says what the unknowns in a formula stand for, if there are any.

        `held` has the code for the temporaries, whose names the user has not seen.
        """
        known = {sympy.Symbol(variable): ast.unparse(value) for variable, value in held.items()}
        known |= {symbol: text for text, symbol in self.atoms.items()}
        meanings = [
            f"{s} is {quoted(text)}" for s, text in known.items() if s in shown.free_symbols
        ]
        return [f"Here {listed(meanings)}."] if meanings else []

"""The laws of the triple rule, proved with SymPy on the matrices and the code of one function."""

import ast
from functools import partial
from typing import Any

import sympy

from ...algebra.pending import Leaf
from ...algebra.product import Product
from ...algebra.values import leaves
from ...model.derivation import Law, Passage, formula
from ...model.prose import listed, quoted
from ...steps.scheme import held_values
from ...steps.symbolic import Machine, congruence, require_zero
from ...syntax.templates import name
from .lifting import Lifting

_LEFT_OUT = "The entries named u are only ever multiplied by 0, and are left out too."


class Proofs:
    """Each method returns laws that it has checked, or raises `Unproved`."""

    def __init__(self, lifting: Lifting) -> None:
        self._lifting, self._system = lifting, lifting.system
        self._inner = dict(enumerate(map(sympy.Symbol, lifting.parts)))
        one = [1] if lifting.system.has_offset else []
        self._vector = sympy.Matrix([*(self._inner[index] for index in lifting.indices), *one])

    def _step(self, leaf: Leaf) -> tuple[Machine, Any]:
        """A path's matrix, and a machine that knows its operands by the loop's names for them."""
        machine = Machine(self._inner, self._system.modulus, self._lifting.rule.constants)
        for own, operand in self._system.steps[leaf].named.items():
            machine.atoms[ast.unparse(operand)] = sympy.Symbol(own)
        rows = self._lifting.matrix(leaf)
        return machine, sympy.Matrix([[machine.value(entry) for entry in row] for row in rows])

    def lifting(self) -> list[Law]:
        passages: list[Passage] = [f"This holds{self._unreduced}:"] if self._unreduced else []
        for leaf in self._system.working:
            machine, matrix = self._step(leaf)
            values = [
                machine.value(leaves(leaf.value)[i]) if i in self._system.moving else self._inner[i]
                for i in self._lifting.indices
            ]
            result = sympy.Matrix(values + [1] * self._system.has_offset)
            require_zero(matrix * self._vector - result, "the step's matrix")
            legend = machine.legend(matrix, held_values(self._lifting.attempt))
            passages += [formula(matrix, "·", self._vector, "=", result), *legend]
        return [Law("The step is linear", "proved", passages), *congruence(self._system.modulus)]

    def monoid(self) -> list[Law]:
        steps = [self._step(leaf)[1] for leaf in self._system.working]
        identity = sympy.eye(self._lifting.size)
        a, b, c = _three_like(steps)
        require_zero((a * b) * c - a * (b * c), "associativity")
        require_zero((a * b) * self._vector - a * (b * self._vector), "composition")
        require_zero(identity * a - a, "the identity")
        grouped = formula("(", a, "·", b, ")", "·", c, "=", a, "·", "(", b, "·", c, ")")
        both = formula(a, "·", b, "=", (a * b).expand())
        return [
            Law("Associativity", "proved", ["For any three steps:", grouped]),
            Law("Composition", "proved", ["Two steps in turn act as their product:", both]),
            Law("Identity", "proved", [formula(identity, "·", a, "=", a)]),
        ]

    def _product(self, product: Product) -> Any:
        """The running product, with the loop's variables in it."""
        matrix, places = sympy.eye(self._lifting.size), self._lifting.places
        for row in range(product.width):
            for column, place in enumerate(places):
                if (row, column) not in product.constants:
                    variable = product.variables.get((row, column), f"u_{row}{column}")
                    matrix[places[row], place] = sympy.Symbol(variable)
        return matrix

    def constants(self, product: Product) -> list[Law]:
        matrix = self._product(product)
        if not any(entry.is_number for entry in matrix) and len(matrix) == len(product.variables):
            return []
        passages: list[Passage] = ["The identity has these 0s and 1s, and no step changes them:"]
        for leaf in self._system.working:
            step = self._step(leaf)[1]
            new = (matrix * step).expand()
            fixed = [new[i] - entry for i, entry in enumerate(matrix) if entry.is_number]
            require_zero(sympy.Matrix(fixed), "the constant entries")
            passages.append(formula(matrix, "·", step, "=", new))
        if len(matrix.free_symbols) > len(product.variables):
            passages.append(_LEFT_OUT)
        return [Law("Constant entries", "proved", passages)]

    def vector_step(self, names: list[str]) -> list[Passage]:
        """Run the loop's own assignments on symbols, and compare what its variables then hold."""
        (leaf,) = self._system.working
        machine, step = self._step(leaf)
        places = dict(zip(names, self._lifting.places, strict=False))
        new = step * self._vector
        machine.variables = {variable: self._vector[place] for variable, place in places.items()}
        machine.run(self._lifting.rule.compose(leaf))
        for variable, place in places.items():
            require_zero(machine.value(name(variable)) - new[place], "the loop invariant")
        text = "The loop's own assignments, run on symbols, take one step"
        legend = machine.legend(new, held_values(self._lifting.attempt))
        return [f"{text}{self._unreduced}:", formula(self._vector, "↦", new.expand()), *legend]

    @property
    def _unreduced(self) -> str:
        """What must be said of formulas that leave the remainders out."""
        moduli = dict.fromkeys(map(ast.unparse, filter(None, self._system.moduli)))
        return f", up to multiples of {listed([*map(quoted, moduli)])}" if moduli else ""


def _three_like(steps: list[Any]) -> list[Any]:
    """Any three steps: an unknown wherever the paths' matrices are not one and the same number."""
    first, *others = steps
    if not others:
        unknowns = sorted(first.free_symbols, key=str)
        return [first.subs({s: sympy.Symbol(f"{s}_{n}") for s in unknowns}) for n in (1, 2, 3)]

    def entry(letter: str, row: int, column: int) -> Any:
        value = first[row, column]
        is_alike = value.is_number and all(other[row, column] == value for other in others)
        return value if is_alike else sympy.Symbol(f"{letter}_{row}{column}")

    return [sympy.Matrix(*first.shape, partial(entry, letter)) for letter in "abc"]

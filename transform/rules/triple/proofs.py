"""The laws of the triple rule, proved with SymPy on the matrices and the code of one function."""

import ast
from typing import Any

import sympy

from ...algebra.pending import Leaf
from ...algebra.values import leaves
from ...model.derivation import Law, Passage, formula
from ...steps.scheme import held_values, inner_name
from ...steps.symbolic import Machine, congruence, require_zero
from .matrices import Matrices, Vector
from .programs import Lifting


class Proofs:
    """Each method returns laws that it has checked, or raises `Unproved`."""

    def __init__(self, lifting: Lifting) -> None:
        self._lifting, self._system = lifting, lifting.system
        self._inner = dict(enumerate(map(sympy.Symbol, lifting.parts)))
        one = [1] if lifting.has_offset else []
        self._vector = sympy.Matrix([*(self._inner[index] for index in lifting.indices), *one])

    def _step(self, leaf: Leaf) -> tuple[Machine, Any]:
        """A path's matrix, and a machine that knows its operands by the loop's names for them."""
        machine = Machine(self._inner, self._lifting.modulus)
        for operand, own in self._system.steps[leaf].operands:
            if operand is not own:
                machine.atoms[ast.unparse(operand)] = sympy.Symbol(ast.unparse(own))
                machine.named.add(ast.unparse(operand))
        rows = self._lifting.matrix(leaf)
        return machine, sympy.Matrix([[machine.value(entry) for entry in row] for row in rows])

    def lifting(self) -> list[Law]:
        passages: list[Passage] = []
        for leaf in self._system.working:
            machine, matrix = self._step(leaf)
            values = [
                machine.value(leaves(leaf.value)[i]) if i in self._system.moving else self._inner[i]
                for i in self._lifting.indices
            ]
            result = sympy.Matrix(values + [1] * self._lifting.has_offset)
            require_zero(matrix * self._vector - result, "the step's matrix")
            legend = machine.legend(matrix, held_values(self._lifting.attempt))
            passages += [formula(matrix, "·", self._vector, "=", result), *legend]
        laws = [Law("The step is linear", "proved", passages)]
        if modulus := self._lifting.modulus:
            laws.append(congruence(modulus))
        return laws

    def monoid(self) -> list[Law]:
        steps = [self._step(leaf)[1] for leaf in self._system.working]
        size = self._lifting.size
        # One pattern with an unknown wherever the paths' matrices are not one and the same number.
        if len(steps) == 1:
            unknowns = sorted(steps[0].free_symbols, key=str)
            a, b, c = (
                steps[0].subs({s: sympy.Symbol(f"{s}_{n}") for s in unknowns}) for n in (1, 2, 3)
            )
        else:
            a, b, c = (
                sympy.Matrix(
                    size, size, lambda r, k, n=n: _entry([s[r, k] for s in steps], f"{n}_{r}{k}")
                )
                for n in "abc"
            )
        require_zero((a * b) * c - a * (b * c), "associativity")
        require_zero((a * b) * self._vector - a * (b * self._vector), "composition")
        require_zero(sympy.eye(size) * a - a, "the identity")
        grouped = formula("(", a, "·", b, ")", "·", c, "=", a, "·", "(", b, "·", c, ")")
        return [
            Law("Associativity", "proved", ["For any three steps:", grouped]),
            Law(
                "Composition",
                "proved",
                [
                    "Two steps in turn act as their product:",
                    formula(a, "·", b, "=", (a * b).expand()),
                ],
            ),
            Law("Identity", "proved", [formula(sympy.eye(size), "·", a, "=", a)]),
        ]

    def _product(self, rule: Matrices) -> tuple[Any, dict[str, tuple[int, int]]]:
        """The running product, and where each of the loop's variables is in it."""
        lifting, product = self._lifting, rule.product
        places = [*map(lifting.indices.index, self._system.moving), lifting.size - 1]
        matrix, found = sympy.eye(lifting.size), dict[str, tuple[int, int]]()
        for row, entries in enumerate(product.matrix()):
            for column, entry in enumerate(entries[: product.width + lifting.has_offset]):
                if entry.expression:
                    variable = product.variables.get((row, column))
                    matrix[places[row], places[column]] = sympy.Symbol(
                        variable or f"u_{row}{column}"
                    )
                    found |= {variable: (places[row], places[column])} if variable else {}
        return matrix, found

    def constants(self, rule: Matrices) -> list[Law]:
        matrix, found = self._product(rule)
        passages: list[Passage] = ["The identity has these 0s and 1s, and no step changes them:"]
        for leaf in self._system.working:
            step = self._step(leaf)[1]
            new = (matrix * step).expand()
            fixed = [new[i] - entry for i, entry in enumerate(matrix) if entry.is_number]
            require_zero(sympy.Matrix(fixed), "the constant entries")
            passages.append(formula(matrix, "·", step, "=", new))
        if len(matrix.free_symbols) > len(found):
            passages.append(
                "The entries named u are only ever multiplied by 0, and are left out too."
            )
        return [Law("Constant entries", "proved", passages)]

    def matrix_invariant(self, rule: Matrices) -> Law:
        matrix, found = self._product(rule)
        for leaf in self._system.working:
            machine, step = self._step(leaf)
            machine.run(rule.update(leaf))
            new = matrix * step
            for variable, place in found.items():
                own = machine.variables.get(variable, sympy.Symbol(variable))
                require_zero(own - new[place], "the loop invariant")
        return Law(
            "Invariant",
            "proved",
            [
                f"At the top of every round, if {inner_name(self._lifting.attempt)} is the result "
                "for the current arguments, then the first call's result is",
                formula(matrix, "·", self._vector),
                "This holds at the start, where the matrix is the identity. Each round keeps it: "
                "the loop's own assignments, run on symbols, multiply the matrix by the step.",
            ],
        )

    def commuting(self) -> list[Law]:
        text = "Equal steps give the same result whether they are taken going down or coming up."
        return [Law("Commutation", "general", [text])]

    def vector_invariant(self, rule: Vector) -> Law:
        (leaf,) = self._system.working
        machine, step = self._step(leaf)
        machine.variables = {
            n: self._inner[i] for n, i in zip(rule.names, self._system.moving, strict=True)
        }
        machine.run(rule.update(leaf))
        new = step * self._vector
        for variable, index in zip(rule.names, self._system.moving, strict=True):
            require_zero(
                machine.variables[variable] - new[self._lifting.indices.index(index)],
                "the loop invariant",
            )
        listed = ", ".join(rule.names)
        text = f"After k rounds, `{listed}` is the result k levels above the base. A round gives:"
        return Law("Invariant", "proved", [text, formula(self._vector, "↦", new.expand())])


def _entry(values: list[Any], unknown: str) -> Any:
    alike = values[0].is_number and all(value == values[0] for value in values)
    return values[0] if alike else sympy.Symbol(unknown)

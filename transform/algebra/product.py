"""The running product of the steps' matrices, with variables only for the entries that vary."""

import ast
from collections import Counter
from collections.abc import Mapping, Sequence

from ..loops.attempt import Attempt
from ..loops.calls import assign_all
from ..syntax.templates import accumulating, assign, name, number
from ..syntax.tree import Block
from ..syntax.variables import reads, substitute
from .affine import Coefficient, times, total

Matrix = list[list[Coefficient]]
Entry = tuple[int, int]


class Product:
    """An affine map of `width` numbers: `width` rows, with the constant term in the last column."""

    def __init__(
        self, width: int, steps: Sequence[Matrix], bases: Sequence[Sequence[Coefficient]]
    ) -> None:
        self.width = width
        entries = [(row, column) for row in range(width) for column in range(width + 1)]
        #: The entries that keep their first value whatever steps are taken.
        self.constants = {entry: int(entry[0] == entry[1]) for entry in entries}
        self.variables: dict[Entry, str] = dict.fromkeys(entries, "")
        while moved := [e for e in self.constants for step in steps if self._moves(e, step)]:
            for entry in moved:
                self.constants.pop(entry, None)
        needed = {(r, c) for r, c in entries if c == width or any(base[c].factor for base in bases)}
        for _ in range(width):
            needed |= {
                (row, source)
                for row, column in needed
                for source in range(width)
                if (row, column) not in self.constants
                and any(step[source][column].factor for step in steps)
            }
        self.variables = {e: "" for e in entries if e in needed and e not in self.constants}

    def _entry(self, entry: Entry, names: Mapping[Entry, str] | None = None) -> Coefficient:
        if entry in self.constants:
            return Coefficient(self.constants[entry])
        return Coefficient(1, name((names or self.variables).get(entry, "")))

    def _terms(self, entry: Entry, step: Matrix) -> list[Coefficient]:
        row, column = entry
        own = [self._entry(entry)] if column == self.width else []
        return own + [times(step[k][column], self._entry((row, k))) for k in range(self.width)]

    def _moves(self, entry: Entry, step: Matrix) -> bool:
        values = [term.constant for term in self._terms(entry, step)]
        return None in values or sum(value or 0 for value in values) != self.constants[entry]

    @property
    def names(self) -> list[str]:
        """The variables, row by row."""
        return list(self.variables.values())

    @property
    def identity(self) -> list[ast.expr]:
        """Their values in the identity map."""
        return [number(int(row == column)) for row, column in self.variables]

    def multiplied(self, others: Mapping[Entry, str]) -> list[ast.expr]:
        """Their values after a step that is a map like this one, whose variables are `others`."""
        columns = range(self.width + 1)
        step = [[self._entry((r, c), others) for c in columns] for r in range(self.width)]
        return [total(self._terms(entry, step)) for entry in self.variables]

    def updates(self, step: Matrix) -> list[list[tuple[str, ast.expr]]]:
        """For each row, its variables' values after one more step, constant term first."""
        ordered = sorted(self.variables, key=lambda entry: (entry[1] != self.width, entry))
        return [
            [(self.variables[e], total(self._terms(e, step))) for e in ordered if e[0] == row]
            for row in range(self.width)
        ]

    def applied(self, base: Sequence[Coefficient]) -> list[ast.expr]:
        """The map's value at a base vector."""
        return [
            total(
                [self._entry((row, self.width))]
                + [times(self._entry((row, k)), base[k]) for k in range(self.width)]
            )
            for row in range(self.width)
        ]


def assign_rows(
    attempt: Attempt,
    rows: list[list[tuple[str, ast.expr]]],
    operands: Mapping[str, ast.expr],
    origin: ast.AST,
    in_place: bool,
) -> Block:
    """Give each row's variables their new values, after the variables for the `operands`."""
    # An operand that is used exactly once needs no variable.
    uses = Counter(node.id for node in reads([new for row in rows for _, new in row]))
    once = {own: operand for own, operand in operands.items() if uses[own] == 1}
    out = [s for own in operands if own not in once for s in assign(own, operands[own], origin)]
    for row in rows:
        block = assign_all(attempt, [(own, substitute(new, once)) for own, new in row], origin)
        out += accumulating(block) if in_place else block
    return out

"""What associativity buys: repeated squaring, and products in a balanced tree."""

import ast
from typing import TYPE_CHECKING, Any

from ..loops.attempt import Subject
from ..lower.names import Namer
from ..model.refusal import Refusal
from ..syntax.templates import assign, code, name, pack
from ..syntax.tree import Block
from ..syntax.variables import read, substitute, written
from .affine import Coefficient, atoms, matrix, total
from .monoids import without_modulus
from .product import Matrix, Product
from .values import Inner, depends, inner

if TYPE_CHECKING:
    from ..rules.tabulate.levels import Levels


def squaring(
    namer: Namer, step: Matrix, vector: list[str], count: str, modulus: ast.expr | None
) -> Block:
    """Apply `step` to the variables `vector`, `count` times, in a logarithmic number of rounds."""
    width = len(vector)
    power = Product(width, [step], [[Coefficient(1)] * width])
    power.variables = {(r, c): namer.fresh(f"m{r}{c}") for r, c in power.variables}

    def reduced(values: list[ast.expr]) -> ast.expr:
        return pack([ast.BinOp(v, ast.Mod(), modulus) if modulus else v for v in values])

    entries = pack(list(power.variables.values()))
    squared = dict(pair for row in power.updates(power.matrix()) for pair in row)
    return code(
        """
        ENTRIES = FIRST
        while COUNT:
            if COUNT & 1:
                VECTOR = APPLIED
            COUNT >>= 1
            if COUNT:
                ENTRIES = SQUARED
        """,
        ENTRIES=entries,
        FIRST=pack([total([step[r][c]]) for r, c in power.variables]),
        COUNT=count,
        VECTOR=pack(vector),
        APPLIED=reduced(power.applied([Coefficient(1, name(v)) for v in vector])),
        SQUARED=reduced([squared[variable] for variable in power.variables.values()]),
    )


def linear_recurrence(
    subject: Subject, levels: "Levels", window: list[str], count: ast.expr
) -> Block | None:
    """Slide the window `count` times by squaring, if each value is the same sum of those before."""
    width, known = len(window), dict[str, ast.expr]()
    *work, last = levels.upward(lambda call: inner(width + levels.shifts[call]), lambda s: [s])
    for statement in work:
        if not isinstance(statement, ast.Assign):
            return None
        # What may fail must be part of the sum, where it is seen to be a mere product or modulus.
        used = depends(substitute(statement.value, known)) and written(statement) <= read(last)
        if not used and not isinstance(statement.value, Inner) and levels.may_fail([statement]):
            return None
        if len(statement.targets) > 1 or not isinstance(statement.targets[0], ast.Name):
            return None
        known[statement.targets[0].id] = substitute(statement.value, known)
    if not isinstance(last, ast.Return) or not last.value:
        return None
    try:
        value, modulus = without_modulus(substitute(last.value, known))
        operands = atoms(value, last)
        parts = operands + ([modulus] if modulus else [])
        facts = subject.facts
        exact = facts.types.result.kinds == {"int"} and all(map(facts.types.is_integer, parts))
        if (
            not exact
            or read(parts) & facts.varying
            or levels.may_fail([ast.Return(o) for o in operands])
        ):
            return None
        rows: list[ast.expr] = [*map(inner, range(1, width)), value]
        step = matrix(rows, list(range(width)), [(o, o) for o in operands], last)
    except Refusal:
        return None
    subject.require_ints(facts.types.result.given(*map(facts.types.of, parts)).presumed)
    rounds = subject.namer.fresh("rounds", "count")
    return assign(rounds, count) + squaring(subject.namer, step, window, rounds, modulus)


def balanced(
    namer: Namer, parts: str, running: list[str], others: list[str], product: list[ast.expr]
) -> Block:
    """Multiply the list `parts`, and then `running`, into `running`, in pairs of like size.

    `product` multiplies `running` by `others`.
    """
    holes: dict[str, Any] = {"LEN": namer.builtin("len"), "ZIP": namer.builtin("zip")}
    return code(
        """
        if PARTS:
            PARTS.append(RUNNING)
            while LEN(PARTS) > 1:
                PAIRED = []
                for RUNNING, OTHERS in ZIP(PARTS[::2], PARTS[1::2]):
                    RUNNING = PRODUCT
                    PAIRED.append(RUNNING)
                PARTS = PAIRED + PARTS[2 * LEN(PAIRED):]
            RUNNING = PARTS[0]
        """,
        PARTS=parts,
        RUNNING=pack(running),
        OTHERS=pack(others),
        PRODUCT=pack(product),
        PAIRED=namer.fresh("paired"),
        **holes,
    )

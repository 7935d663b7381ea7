"""What associativity buys: repeated squaring, and products in a balanced tree."""

import ast

from ..loops.polish.counting import as_harmless
from ..lower.names import Namer
from ..model.derivation import general
from ..model.rewrite import Draft
from ..syntax.nodes import Comment, make
from ..syntax.templates import branch, code, expr, name, number, pack
from ..syntax.tree import Block
from .affine import Coefficient, total
from .product import Matrix, Product

#: Below this size, multiplying by one small factor at a time is the quickest.
_CHUNK_BITS = 1024
_NOTE = "A large product waits until the end, since the result may yet be small."
SETTING_ASIDE = Draft(
    "Large products are set aside",
    [],
    general(
        "Regrouping",
        "An associative product may be bracketed in any way, so a large running product can "
        "wait in a list. The parts are applied from the innermost out, as the recursion "
        "does, so a zero makes them all cheap.",
    ),
)


def squaring(
    namer: Namer, step: Matrix, vector: list[str], count: str, modulus: ast.expr | None
) -> Block:
    """Apply `step` to the variables `vector`, `count` times, in a logarithmic number of rounds."""
    width = len(vector)
    power = Product(width, [step], [[Coefficient(1)] * width])
    power.variables = {(r, c): namer.fresh(f"m{r}{c}") for r, c in power.variables}

    def reduced(values: list[ast.expr]) -> ast.expr:
        return pack([ast.BinOp(v, ast.Mod(), modulus) if modulus else v for v in values])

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
        ENTRIES=pack(power.names),
        FIRST=pack([total([step[r][c]]) for r, c in power.variables]),
        COUNT=count,
        VECTOR=pack(vector),
        APPLIED=reduced(power.applied([Coefficient(1, name(v)) for v in vector])),
        SQUARED=reduced(power.multiplied(power.variables)),
    )


def set_aside(parts: str, running: list[str], identity: list[ast.expr]) -> Block:
    """Put the running product on the list `parts`, and start another."""
    text = "PARTS.append(RUNNING)\nRUNNING = IDENTITY"
    return code(text, PARTS=parts, RUNNING=pack(running), IDENTITY=pack(identity))


def when_large(variables: list[str], body: Block, is_noted: bool = True) -> Block:
    """Run `body`, which sets a product aside, once one of the variables has grown large."""
    sizes = [expr("X.bit_length() > BITS", X=each, BITS=number(_CHUNK_BITS)) for each in variables]
    test = ast.BoolOp(ast.Or(), sizes) if sizes[1:] else sizes[0]
    note: Block = [make(Comment, text=_NOTE)] if is_noted else []
    return as_harmless(branch(test, note + body, []))


def balanced(
    namer: Namer, parts: str, running: list[str], others: list[str], product: list[ast.expr]
) -> Block:
    """Multiply the list `parts`, and then `running`, into `running`, in pairs of like size.

    `product` multiplies `running` by `others`.
    """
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
        LEN=namer.builtin("len"),
        ZIP=namer.builtin("zip"),
        PAIRED=namer.fresh("paired"),
    )

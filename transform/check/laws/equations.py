"""The equations that a declaration stands for, as Python over the operands `a`, `b` and `c`."""

from dataclasses import dataclass

from ...model.claims import Claim


@dataclass(frozen=True)
class Equation:
    """A law. It holds if all the sides are equal."""

    law: str
    sides: tuple[str, ...]
    #: Whether it is about a declared constant, which is at fault if only it makes a side raise.
    is_total: bool = False


#: The law that is broken by a change to an operand.
PURITY = "pure"

_SPECIAL = {"+": "__add__", "-": "__sub__", "*": "__mul__", "n": "__neg__"}
#: Each law of a ring, after the operators that it needs. An `n` is a unary minus.
_RING = [
    ("+", "associative in +", "(a + b) + c = a + (b + c)"),
    ("+", "commutative in +", "a + b = b + a"),
    ("+", "identity of +", "a = zero + a = a + zero"),
    ("*", "associative in *", "(a * b) * c = a * (b * c)"),
    ("*", "commutative in *", "a * b = b * a"),
    ("*", "identity of *", "a = one * a = a * one"),
    ("*", "absorbing in *", "zero = zero * a = a * zero"),
    ("-", "identity of -", "a = a - zero"),
    ("-", "inverse of - by -", "b = a - (a - b)"),
    ("-", "commutative in what - takes away", "(a - b) - c = (a - c) - b"),
    ("+-", "inverse of + by -", "a = (a - b) + b"),
    ("+n", "inverse of + by unary -", "zero = a + -a"),
    ("-n", "inverse of - by unary -", "zero - a = -a"),
    ("+*", "distributive over +", "a * (b + c) = a * b + a * c"),
    ("-*", "distributive over -", "a * (b - c) = a * b - a * c"),
]


def ring_equations(kind: type) -> list[Equation]:
    """The laws of a commutative ring, for the operators that the class has."""
    has = {symbol for symbol, method in _SPECIAL.items() if getattr(kind, method, None)}
    in_place = [name for name in ("__iadd__", "__isub__", "__imul__") if hasattr(kind, name)]
    found = [
        Equation(law, tuple(text.split(" = ")), "zero" in text or "one" in text)
        for needed, law, text in _RING
        if has.issuperset(needed)
    ]
    return found + [Equation(f"immutable under {name}", (f"a.{name}(b)",)) for name in in_place]


def operation_equations(claim: Claim) -> list[Equation]:
    """The laws of an operation, which is called `op`.

    A loop needs the identity only on what the operation returns, as 1 is one modulo m.
    """
    found = [Equation("associative", ("op(op(a, b), c)", "op(a, op(b, c))"))]
    if claim.is_commutative:
        found.append(Equation("commutative", ("op(a, b)", "op(b, a)")))
    if "identity" in claim.constants:
        sides = ("op(a, b)", "op(identity, op(a, b))", "op(op(a, b), identity)")
        found.append(Equation("identity", sides, is_total=True))
    return found

"""Euclid's algorithm over polynomials and over Gaussian integers.

Both have a division with a smaller remainder, which is all that back-substitution needs. The
divisor that it finds is greatest up to a unit: a constant factor, or a power of i.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import zip_longest

PRIME = 101


@dataclass(frozen=True)
class Polynomial:  # unrecurse: ring(zero=ZERO, one=ONE)
    """A polynomial over GF(101), by its coefficients from the constant term up."""

    coefficients: tuple[int, ...]

    def __post_init__(self) -> None:
        reduced = [each % PRIME for each in self.coefficients]
        while reduced and reduced[-1] == 0:
            reduced.pop()
        object.__setattr__(self, "coefficients", tuple(reduced))

    def __add__(self, other: Polynomial) -> Polynomial:
        pairs = zip_longest(self.coefficients, other.coefficients, fillvalue=0)
        return Polynomial(tuple([a + b for a, b in pairs]))

    def __sub__(self, other: Polynomial) -> Polynomial:
        pairs = zip_longest(self.coefficients, other.coefficients, fillvalue=0)
        return Polynomial(tuple([a - b for a, b in pairs]))

    def __mul__(self, other: Polynomial) -> Polynomial:
        short, long = sorted([self.coefficients, other.coefficients], key=len)
        product = [0] * (len(short) + len(long))
        for power, a in enumerate(short):
            part = slice(power, power + len(long))
            product[part] = [c + a * b for c, b in zip(product[part], long, strict=True)]
        return Polynomial(tuple(product))

    def __divmod__(self, other: Polynomial) -> tuple[Polynomial, Polynomial]:
        rest, divisor = list(self.coefficients), other.coefficients
        if not divisor:
            raise ZeroDivisionError("polynomial division by zero")
        quotient = [0] * (len(rest) - len(divisor) + 1)
        for power in reversed(range(len(quotient))):
            factor = quotient[power] = rest[-1] * pow(divisor[-1], -1, PRIME) % PRIME
            rest[power:] = [a - factor * b for a, b in zip(rest[power:], divisor, strict=True)]
            rest.pop()
        return Polynomial(tuple(quotient)), Polynomial(tuple(rest))


ZERO = Polynomial(())
ONE = Polynomial((1,))


@dataclass(frozen=True)
class Gaussian:  # unrecurse: ring(zero=Gaussian(0, 0), one=Gaussian(1, 0))
    """The Gaussian integer re + im*i. It has no `+`, which Euclid's algorithm does not need."""

    re: int
    im: int

    def __sub__(self, other: Gaussian) -> Gaussian:
        return Gaussian(self.re - other.re, self.im - other.im)

    def __mul__(self, other: Gaussian) -> Gaussian:
        a, b, c, d = self.re, self.im, other.re, other.im
        return Gaussian(a * c - b * d, a * d + b * c)

    def __floordiv__(self, other: Gaussian) -> Gaussian:
        """Return the nearest quotient, so that the remainder has at most half of the norm."""
        norm = other.re**2 + other.im**2
        top = self * Gaussian(other.re, -other.im)
        return Gaussian((2 * top.re + norm) // (2 * norm), (2 * top.im + norm) // (2 * norm))

    def __mod__(self, other: Gaussian) -> Gaussian:
        return self - self // other * other


def polynomial_gcd(a: Polynomial, b: Polynomial) -> tuple[Polynomial, Polynomial, Polynomial]:
    """Return (g, x, y) with a*x + b*y == g."""
    if b == ZERO:
        return a, ONE, ZERO
    q, r = divmod(a, b)
    g, x, y = polynomial_gcd(b, r)
    return g, y, x - q * y


def gaussian_gcd(a: Gaussian, b: Gaussian) -> tuple[Gaussian, Gaussian, Gaussian]:
    """Return (g, x, y) with a*x + b*y == g."""
    if b == Gaussian(0, 0):
        return a, Gaussian(1, 0), Gaussian(0, 0)
    g, x, y = gaussian_gcd(b, a % b)
    return g, y, x - a // b * y

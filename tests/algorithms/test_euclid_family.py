"""Euclid over other rings, and its kin: against independent values, and far past the limit."""

import math

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from algorithms.euclid import kin, rings
from algorithms.euclid.rings import PRIME, Gaussian, Polynomial
from tests.algorithms.discovery import recursive_names, source_of
from tests.algorithms.test_rewrites import report_on, rewrite
from tests.support import load

ints = st.integers(-500, 500)
polynomials = st.lists(ints, max_size=4).map(lambda items: Polynomial(tuple(items)))
gaussians = st.builds(Gaussian, ints, ints)
few = settings(max_examples=30, deadline=None)


@few
@given(polynomials, polynomials, polynomials)
def test_polynomials(a, b, common):
    def theirs(p):
        return sympy.Poly(p.coefficients[::-1] or [0], sympy.Symbol("t"), modulus=PRIME)

    a, b = a * common, b * common
    a, b, g, x, y = map(theirs, [a, b, *rings.polynomial_gcd(a, b)])
    assert a * x + b * y == g
    assert g.monic() == a.gcd(b).monic()


@few
@given(gaussians, gaussians, gaussians)
def test_gaussian_integers(a, b, common):
    a, b = a * common, b * common
    a, b, g, x, y = (sympy.ZZ_I(z.re, z.im) for z in [a, b, *rings.gaussian_gcd(a, b)])
    assert a * x + b * y == g
    assert sympy.ZZ_I.gcd(a, b) in [g * unit for unit in sympy.ZZ_I.units]


@given(gaussians, gaussians.filter(lambda b: b.re or b.im))
def test_a_gaussian_remainder_has_at_most_half_the_norm(a, b):
    rest = a % b
    assert 2 * (rest.re**2 + rest.im**2) <= b.re**2 + b.im**2


@given(ints, ints)
def test_the_gcds(a, b):
    assert kin.binary_gcd(abs(a), abs(b)) == math.gcd(a, b) == abs(kin.checked_gcd(a, b)[0])


@given(ints, st.integers(0, 500))
def test_jacobi(a, half):
    assert kin.jacobi(a, 2 * half + 1) == sympy.jacobi_symbol(a, 2 * half + 1)


@given(st.integers(0, 60), st.integers(1, 60), ints, ints)
def test_floor_sum(n, m, a, b):
    assert kin.floor_sum(n, m, a, b) == sum((a * i + b) // m for i in range(n))


@pytest.mark.parametrize("module", [kin, rings])
def test_all_get_constant_space(module):
    names = recursive_names(source_of(module))
    assert {report_on(module, name).space for name in names} == {"constant"}


def fibonacci_pair(steps):
    a, b = 1, 0
    for _ in range(steps):
        a, b = a + b, a
    return a, b


def deep(module, name, *args):
    """The loop's result, on arguments that are too deep for the recursion."""
    with pytest.raises(RecursionError):
        getattr(module, name)(*args)
    return getattr(load(rewrite(module).code), name)(*args)


def test_the_binary_gcd_20000_levels_deep():
    assert deep(kin, "binary_gcd", 21 << 20_000, 35 << 20_003) == 7 << 20_000


def test_the_jacobi_symbol_20000_levels_deep():
    prime = 2**21_701 - 1  # 2 is a square modulo a Mersenne prime, and 3 is not
    assert deep(kin, "jacobi", 3 << 20_000, prime) == -1


def test_the_floor_sum_3000_levels_deep():
    m, a = fibonacci_pair(3000)
    assert deep(kin, "floor_sum", m, m, a, 0) == (m - 1) * (a - 1) // 2


def test_the_checked_gcd_3000_levels_deep():
    a, b = fibonacci_pair(3000)
    g, x, y = deep(kin, "checked_gcd", a, b)
    assert g == a * x + b * y == 1


def test_gaussian_integers_3000_levels_deep():
    loops = load(rewrite(rings).code)
    a, b, quotient = loops.Gaussian(1, 0), loops.Gaussian(0, 0), loops.Gaussian(3, 2)
    for _ in range(3000):
        a, b = quotient * a - b, a
    with pytest.raises(RecursionError):
        rings.gaussian_gcd(Gaussian(a.re, a.im), Gaussian(b.re, b.im))
    g, x, y = loops.gaussian_gcd(a, b)
    assert g.re**2 + g.im**2 == 1
    assert g - a * x == b * y


def test_polynomials_3000_levels_deep():
    def fibonacci_polynomial(n):  # the next is t times this one, plus the last
        terms = (math.comb((n + k) // 2, k) if (n - k) % 2 == 0 else 0 for k in range(n + 1))
        return loops.Polynomial(tuple(terms))

    loops = load(rewrite(rings).code)
    g, x, y = loops.polynomial_gcd(fibonacci_polynomial(3000), fibonacci_polynomial(2999))
    # By Cassini's identity.
    assert (g, x, y) == (
        loops.ONE,
        fibonacci_polynomial(2998),
        loops.ZERO - fibonacci_polynomial(2999),
    )

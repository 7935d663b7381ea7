"""Recursions that descend as Euclid's does, and leave a factor, a sign or a sum to do."""


def binary_gcd(a: int, b: int) -> int:
    """Return the greatest common divisor of two naturals, by halving and subtracting."""
    if a < 0 or b < 0:
        raise ValueError("a and b must not be negative")
    if a == 0 or b == 0:
        return a + b
    if a % 2 == 0 and b % 2 == 0:
        return 2 * binary_gcd(a // 2, b // 2)
    if a % 2 == 0:
        return binary_gcd(a // 2, b)
    if b % 2 == 0:
        return binary_gcd(a, b // 2)
    return binary_gcd(abs(a - b), min(a, b))


def jacobi(a: int, n: int) -> int:
    """Return the Jacobi symbol (a/n), by quadratic reciprocity."""
    if n <= 0 or n % 2 == 0:
        raise ValueError("n must be odd and positive")
    a %= n
    if a == 0:
        return 1 if n == 1 else 0
    if a % 2 == 0:
        return -jacobi(a // 2, n) if n % 8 in (3, 5) else jacobi(a // 2, n)
    return -jacobi(n, a) if a % 4 == n % 4 == 3 else jacobi(n, a)


def floor_sum(n: int, m: int, a: int, b: int) -> int:
    """Return the sum of (a*i + b) // m over i in range(n): the lattice points under a line.

    Once a and b are below m, the points are those of a box less those over the line, which are
    counted in the same way with the axes exchanged.
    """
    if m <= 0:
        raise ValueError("m must be positive")
    if n <= 0:
        return 0
    if not (0 <= a < m and 0 <= b < m):
        whole = a // m * (n * (n - 1) // 2) + b // m * n
        return whole + floor_sum(n, m, a % m, b % m)
    height = (a * (n - 1) + b) // m
    if height == 0:
        return 0
    return (n - 1) * height - floor_sum(height, a, m, m - b - 1)


def checked_gcd(a: int, b: int) -> tuple[int, int, int]:
    """Return (g, x, y) with a*x + b*y == g, and check at every level that g is the greatest."""
    if b == 0:
        return a, 1, 0
    g, s, t = checked_gcd(b, a % b)
    x, y = t, s - a // b * t
    assert a % g == 0 and b % g == 0
    assert a * x + b * y == g
    return g, x, y

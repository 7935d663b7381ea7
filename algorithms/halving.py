"""Recursions that halve a number, and work on the result for the half."""

Matrix = tuple[int, int, int, int]


def float_power(x: float, n: int) -> float:
    """Return x ** n by squaring the power for half of n."""
    if n < 0:
        return 1 / float_power(x, -n)
    if n == 0:
        return 1.0
    half = float_power(x, n // 2)
    return half * half * x if n % 2 else half * half


def power_mod(base: int, exponent: int, modulus: int) -> int:
    """Return base ** exponent % modulus. An odd exponent is first made even."""
    if exponent < 0 or modulus < 1:
        raise ValueError("the exponent must not be negative, and the modulus must be positive")
    if exponent == 0:
        return 1 % modulus
    if exponent % 2 == 1:
        return base * power_mod(base, exponent - 1, modulus) % modulus
    return power_mod(base, exponent // 2, modulus) ** 2 % modulus


def matrix_product(left: Matrix, right: Matrix) -> Matrix:
    """Return the product of two 2 by 2 matrices, each given row by row."""
    (a, b, c, d), (e, f, g, h) = left, right
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h


def matrix_power(matrix: Matrix, n: int) -> Matrix:
    """Return the product of n copies of the matrix."""
    if n < 1:
        raise ValueError("n must be positive")
    if n == 1:
        return matrix
    half = matrix_power(matrix, n >> 1)
    square = matrix_product(half, half)
    return matrix_product(square, matrix) if n & 1 else square


def fibonacci_mod(n: int, modulus: int) -> tuple[int, int]:
    """Return the Fibonacci numbers F(n) and F(n + 1) under a modulus, by fast doubling."""
    if n < 0 or modulus < 1:
        raise ValueError("n must not be negative, and the modulus must be positive")
    if n == 0:
        return 0, 1 % modulus
    a, b = fibonacci_mod(n // 2, modulus)
    even, odd = a * (2 * b - a) % modulus, (a * a + b * b) % modulus
    return (odd, (even + odd) % modulus) if n % 2 else (even, odd)


def cube_root(n: int) -> int:
    """Return the largest int whose cube is at most n."""
    if n < 0:
        raise ValueError("n must not be negative")
    if n == 0:
        return 0
    low = 2 * cube_root(n // 8)
    return low + 1 if (low + 1) ** 3 <= n else low


def long_division(a: int, b: int) -> tuple[int, int]:
    """Return divmod(a, b), found one bit of a at a time."""
    if a < 0 or b < 1:
        raise ValueError("a must not be negative, and b must be positive")
    if a == 0:
        return 0, 0
    quotient, remainder = long_division(a // 2, b)
    remainder = 2 * remainder + a % 2
    if remainder >= b:
        return 2 * quotient + 1, remainder - b
    return 2 * quotient, remainder


def doubling_division(a: int, b: int) -> tuple[int, int]:
    """Return divmod(a, b), found from the division by twice b."""
    if a < 0 or b < 1:
        raise ValueError("a must not be negative, and b must be positive")
    if a < b:
        return 0, a
    quotient, remainder = doubling_division(a, 2 * b)
    if remainder >= b:
        return 2 * quotient + 1, remainder - b
    return 2 * quotient, remainder


def print_gray_code(n: int) -> None:
    """Print the reflected binary code of n, most significant bit first."""
    if n < 0:
        raise ValueError("n must not be negative")
    if n > 1:
        print_gray_code(n >> 1)
    print((n ^ n >> 1) & 1, end="")

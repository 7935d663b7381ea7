"""The triple rule on problems that are not Euclid's."""

from tests.rules.tables import assert_declined, assert_rewritten, body, cases, rewritten

REWRITTEN = {
    "alternating sum": """
        def f(n):
            return 0 if n == 0 else n - f(n - 1)
    """,
    "one map at every level": """
        def f(n):
            return 1 if n == 1 else 2 * f(n - 1) + 1
    """,
    "Horner": """
        def f(xs: list[int], x: int):
            if not xs:
                return 0
            return xs[0] + x * f(xs[1:], x)
    """,
    "base value is computed": """
        def f(s):
            if len(s) == 1:
                return int(s)
            return f(s[:-1]) * 10 + int(s[-1])
    """,
    "sum on one branch and product on another": """
        def f(n):
            if n <= 0:
                return 1
            if n % 2:
                return n + f(n - 1)
            return n * f(n - 1)
    """,
    "a different offset on each branch": """
        def f(n):
            if n <= 1:
                return 1
            if n % 2 == 0:
                return 2 * f(n // 2) - 1
            return 2 * f(n // 2) + 1
    """,
    "negation on one branch": """
        def f(a: int, b):
            if b == 0:
                return 0
            if b < 0:
                return -f(a, -b)
            return a + f(a, b - 1)
    """,
    "shift, among tail calls": """
        def f(a, b):
            if a == b or b == 0:
                return a
            if a == 0:
                return b
            if a % 2 == 0:
                if b % 2 == 0:
                    return f(a >> 1, b >> 1) << 1
                return f(a >> 1, b)
            if b % 2 == 0:
                return f(a, b >> 1)
            return f(abs(a - b), min(a, b))
    """,
    "offset with a sign": """
        def f(n):
            if n == 0:
                return 1
            return n * f(n - 1) + (-1) ** n
    """,
    "one map under a modulus": """
        def f(n):
            if n == 0:
                return 42
            return (1103515245 * f(n - 1) + 12345) % 2**31
    """,
    "Horner under a named modulus": """
        def f(s):
            if not s:
                return 7
            return (f(s[:-1]) * 31 + ord(s[-1])) % MOD
    """,
    "modulus that may be negative": """
        def f(n, m: int):
            return 0 if n <= 0 else (n - 2 * f(n - 1, m)) % m
    """,
    "fractions on one branch": """
        def f(n):
            if n <= 0:
                return 0
            r = f(n // 2)
            return r * Fraction(1, 2) if n % 2 else r + 1
    """,
    "a branch that ignores the inner result": """
        def f(n):
            if n <= 0:
                return 5
            r = f(n - 1)
            if n % 3 == 0:
                return 0
            return r + 1
    """,
    "operand that cancels but may raise": """
        def f(n):
            if n <= 0:
                return 1
            r = f(n - 1)
            return r + 10 // (n - 3) - 10 // (n - 3) + r
    """,
    "operand of a part that stays 0": """
        def f(n):
            if n <= 0:
                return 0, 1
            a, b = f(n - 1)
            return a * (10 // (n - 3)), b + n
    """,
    "bool coefficients": """
        def f(n):
            if n <= 0:
                return 0, 0
            a, b = f(n - 1)
            return (n > 2) * a + (n > 1), b
    """,
    "parameter reassigned after the call": """
        def f(n):
            if n <= 0:
                return 0
            r = f(n - 1)
            n = n * 2
            n += 1
            return n - r
    """,
    "helper applied twice": """
        def helper(x, k):
            n = k + 1
            return x * n + k

        def f(n):
            return 1 if n <= 0 else helper(helper(f(n - 1), n), n * 2)
    """,
    "Fibonacci pair": """
        def f(n):
            if n == 0:
                return (0, 1)
            a, b = f(n - 1)
            return (b, a + b)
    """,
    "Fibonacci pair from a varying base": """
        def f(n):
            if n <= 1:
                return (n, 0)
            (a, b) = f(n - 1)
            return (a + b, a)
    """,
    "Fibonacci pair under a modulus": """
        def f(n, m):
            if n <= 0:
                return 0, 1
            a, b = f(n - 1, m)
            return b, (a + b) % m
    """,
    "three parts": """
        def f(n):
            if n <= 2:
                return 0, 0, 1
            a, b, c = f(n - 1)
            return b, c, a + b + c
    """,
    "nested lists": """
        def f(n):
            if n <= 0:
                return [[1, 0], [0, 1]]
            m = f(n - 1)
            return [[m[0][0] + m[0][1], m[0][0]], [m[1][0] + m[1][1], m[1][0]]]
    """,
    "convergents": """
        def f(xs: list[int]):
            if len(xs) == 1:
                return xs[0], 1
            p, q = f(xs[1:])
            return xs[0] * p + q, p
    """,
    "one part passes through": """
        def f(a, b):
            if a < b:
                return 0, a
            q, r = f(a - b, b)
            return q + 1, r
    """,
    "a list passes through": """
        def f(n):
            if n <= 0:
                return 0, []
            k, xs = f(n - 1)
            return k + n, xs
    """,
    "independent sums": """
        def f(xs: list[int]):
            if not xs:
                return 0, 0
            s, c = f(xs[1:])
            return s + xs[0], c + 1
    """,
    "a different part on each branch": """
        def f(n):
            if n <= 0:
                return 0, 0
            e, o = f(n // 10)
            if n % 2 == 0:
                e += 1
            else:
                o += 1
            return e, o
    """,
    "list changed through an alias": """
        def f(n):
            if n <= 0:
                return [0, 1]
            r = f(n - 1)
            s = r
            s[0] = s[1] + n
            return [r[0], r[0] + r[1]]
    """,
    "list copied, then changed": """
        def f(n):
            if n <= 0:
                return [0, 1]
            r = f(n - 1)
            s = r[:]
            s[0] = s[1] + n
            return [s[0], r[0] + r[1]]
    """,
    "helper that changes a list in place": """
        def step(r, k):
            r[0], r[1] = r[1], r[0] + k * r[1]
            return r

        def f(n):
            return [0, 1] if n <= 0 else step(f(n - 1), n)
    """,
    "base value is only known to be a pair": """
        def f(a, b):
            if b == 0:
                return divmod(a, 7)
            x, y = f(b, a % b)
            return y, x - a // b * y
    """,
    "base value reads a global before an effect": """
        G = 0

        def bump():
            global G
            G += 1
            return 1

        def f(n):
            if n <= 0:
                return G, bump()
            first, k = f(n - 1)
            return first, n - k
    """,
}

DECLINED = {
    "square of the inner result": (
        """
        def f(n):
            if n <= 0:
                return 2
            r = f(n // 2)
            return r * r + 1
        """,
        "not affine",
    ),
    "division of the inner result": (
        """
        def f(n, k):
            if k == 0:
                return 1
            return f(n - 1, k - 1) * n // k
        """,
        "not affine",
    ),
    "modulus that changes": (
        """
        def f(n, k):
            if n == 1:
                return 1
            return (f(n - 1, k) + k - 1) % n + 1
        """,
        "not affine",
    ),
    "floats": (
        """
        def f(n):
            return 0 if n == 0 else 1 / n + f(n - 1)
        """,
        "is a float",
    ),
    "bool base value": (
        """
        def f(n):
            if n <= 0:
                return True
            return 1 - f(n - 1)
        """,
        "is a bool",
    ),
    "ints and fractions in a pair": (
        """
        def f(n):
            if n <= 0:
                return 0, 1
            p, q = f(n - 1)
            return q, p + Fraction(1, n) * q
        """,
        "turn an int into a Fraction",
    ),
    "None from a deep level": (
        """
        def f(xs, x):
            if not xs:
                return None
            if xs[0] == x:
                return 0
            return 1 + f(xs[1:], x)
        """,
        "same shape",
    ),
    "operand may raise before a guard does": (
        """
        def f(n):
            if n == 1:
                raise ValueError(n)
            if n <= 0:
                return 0
            return f(n - 2) + 10 // (n - 3)
        """,
        "may raise",
    ),
    "effects in keywords out of order": (
        """
        def say(x):
            print(x)
            return int(x)

        E = namedtuple("E", "x y")

        def f(n):
            if n <= 0:
                return E(y=say(1), x=say(2))
            r = f(n - 1)
            return E(r.y, r.x + n * r.y)
        """,
        "same shape",
    ),
    "effects in the arguments of a helper": (
        """
        def say(x):
            print(x)
            return int(x)

        def pair(a, b):
            return b, a

        def f(n):
            if n <= 0:
                return say(0), pair(say(1), say(2))
            g, (x, y) = f(n - 1)
            return g, (y, x + n * y)
        """,
        "change their order",
    ),
}


@cases(REWRITTEN)
def test_rewritten(case):
    assert_rewritten(case, "triple")


@cases(DECLINED)
def test_declined(case):
    source, reason = case
    assert_declined(source, "triple", reason)


def test_horner_keeps_a_scale_and_an_offset():
    assert body(REWRITTEN["Horner"]) == (
        "scale, offset = 1, 0\n"
        "while xs:\n"
        "    offset += xs[0] * scale\n"
        "    scale *= x\n"
        "    xs = xs[1:]\n"
        "return offset\n"
    )


def test_entries_that_cannot_vary_get_no_variable():
    assert body(REWRITTEN["independent sums"]).startswith("s, c = 0, 0\nwhile xs:\n")


def test_a_reduced_base_value_needs_no_flag():
    assert "nested" not in body(REWRITTEN["Horner under a named modulus"])


def test_deep_alternating_sum():
    assert rewritten(REWRITTEN["alternating sum"])(100_000) == 50_000

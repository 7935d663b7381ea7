"""The accumulator rule: numbers, picks, bits, sequences and sets."""

import pytest

import transform
from tests.rules.tables import assert_declined, assert_rewritten, body, cases, module, rewritten

REWRITTEN = {
    "factorial": """
        def f(n):
            if n == 0 or n == 1:
                return 1
            else:
                return n * f(n - 1)
    """,
    "base value is the parameter": """
        def f(n):
            if n == 1:
                return n
            return n * f(n - 1)
    """,
    "guard that raises": """
        def f(n):
            if n < 0:
                raise ValueError("negative")
            if n <= 1:
                return 1
            return f(n - 1) * n
    """,
    "type check, then None for bad input": """
        def f(n):
            if not isinstance(n, int):
                raise TypeError("int")
            elif n < 0:
                return None
            elif n == 0:
                return 1
            else:
                r = f(n - 1)
                result = n * r
                return result
    """,
    "assertion on the argument": """
        def f(n):
            assert n >= 0 and int(n) == n, "positive"
            if n in [0, 1]:
                return 1
            return n * f(n - 1)
    """,
    "and-or idiom": """
        def f(n):
            return n < 2 and 1 or n * f(n - 1)
    """,
    "effect before the call": """
        def f(n):
            print("called", n)
            if n <= 1:
                return 1
            return n * f(n - 1)
    """,
    "one shared return": """
        def f(n):
            result = 1
            if n > 1:
                result = n * f(n - 1)
            return result
    """,
    "parameter updated in place": """
        def f(n):
            if n > 1:
                n *= f(n - 1)
            return n
    """,
    "message for bad input": """
        def f(n):
            if n < 0:
                return "undefined"
            return 1 if n == 0 else n * f(n - 1)
    """,
    "error code under a modulus": """
        def f(n):
            if n < 0:
                return -1
            if n == 0:
                return 1
            return (n % MOD * f(n - 1) % MOD) % MOD
    """,
    "sum after and": """
        def f(n):
            return n and n + f(n - 1)
    """,
    "pow with a literal exponent": """
        def f(n):
            return 0 if n == 0 else pow(n, 3) + f(n - 1)
    """,
    "power of the parameter": """
        def f(n):
            return 1 if n == 0 else 2**n + f(n - 1)
    """,
    "power of a length": """
        def f(s):
            if not s:
                return 0
            return int(s[0]) * 2 ** (len(s) - 1) + f(s[1:])
    """,
    "one branch is a tail call": """
        def f(n):
            if n <= 0:
                return 0
            if n % 2 == 0:
                return n + f(n - 2)
            return f(n - 1)
    """,
    "power by squaring": """
        def f(x: int, n: int):
            if n <= 0:
                return 1
            if n % 2 == 0:
                return f(x * x, n // 2)
            return x * f(x * x, n // 2)
    """,
    "modular power": """
        def f(x, n, m):
            if n == 0:
                return 1
            if n % 2 == 0:
                return f(x * x % m, n // 2, m)
            return x * f(x, n - 1, m) % m
    """,
    "sum under a modulus": """
        def f(n, m):
            return 0 if n <= 0 else (n * n + f(n - 1, m)) % m
    """,
    "difference under a modulus that may be negative": """
        def f(n, m: int):
            return 7 if n <= 0 else (f(n - 1, m) - n) % m
    """,
    "base value 0 where the modulus may be 0": """
        def f(n, m):
            if n < 0:
                return 0
            if n == 0:
                return 1 % m
            return n * f(n - 2, m) % m
    """,
    "modulus in a local variable": """
        def f(n):
            mod = 10**9 + 7
            if n == 0:
                return 1
            return n * f(n - 1) % mod
    """,
    "base value is not the identity": """
        def f(n):
            if n < 10:
                return n
            return n % 10 + f(n // 10)
    """,
    "operand from divmod": """
        def f(n):
            if n < 10:
                return n
            rest, last = divmod(n, 10)
            return f(rest) + last
    """,
    "bool operands": """
        def f(n):
            if n <= 0:
                return 0
            return (n % 10 == 7) + f(n // 10)
    """,
    "bool base values": """
        def f(n):
            if n <= 0:
                return True
            if n == 7:
                return False
            return n + f(n - 1)
    """,
    "two working branches": """
        def f(n):
            if n <= 1:
                return 0
            elif n % 2 == 0:
                return 1 + f(n // 2)
            else:
                return 1 + f(3 * n + 1)
    """,
    "fractions": """
        def f(n):
            return Fraction(1, 2) if n == 0 else n + f(n - 1)
    """,
    "head and tail": """
        def f(xs: list[int]):
            if not xs:
                return 0
            head, *tail = xs
            return head + f(tail)
    """,
    "operand from pop": """
        def f(xs: list[int]):
            if not xs:
                return 0
            return xs.pop() + f(xs)
    """,
    "base case in a handler": """
        def f(xs: list[int]):
            try:
                head = xs[0]
            except IndexError:
                return 0
            return head + f(xs[1:])
    """,
    "raises at any level": """
        def f(xs, x):
            if not xs:
                raise ValueError(x)
            if xs[0] == x:
                return 0
            return 1 + f(xs[1:], x)
    """,
    "unused operand that may raise": """
        def f(n):
            if n <= 0:
                return 0
            r = f(n - 1)
            q = 10 // (n - 3)
            if n == 3:
                return r
            return r + q
    """,
    "operand guarded after the call": """
        def f(n):
            if n <= 0:
                return 0
            r = f(n - 1)
            if n == 3:
                return r
            return r + 10 // (n - 3)
    """,
    "conditional update after the call": """
        def f(s):
            if not s:
                return 0
            count = f(s[1:])
            if s[0] in "aeiou":
                count += 1
            return count
    """,
    "max": """
        def f(xs: list[int]):
            if len(xs) == 1:
                return xs[0]
            return max(xs[0], f(xs[1:]))
    """,
    "max as a conditional expression": """
        def f(xs: list[int]):
            if len(xs) == 1:
                return xs[0]
            m = f(xs[1:])
            return m if m > xs[0] else xs[0]
    """,
    "max as an if statement, with a guard": """
        def f(xs: list[int]):
            if not xs:
                raise ValueError("empty")
            if len(xs) == 1:
                return xs[0]
            m = f(xs[1:])
            if xs[0] > m:
                return xs[0]
            else:
                return m
    """,
    "max with None for no items": """
        def f(xs: list[int]):
            if not xs:
                return None
            if len(xs) == 1:
                return xs[0]
            return max(xs[0], f(xs[1:]))
    """,
    "min from infinity": """
        def f(xs: list[int]):
            if not xs:
                return float("inf")
            return min(xs[0], f(xs[1:]))
    """,
    "ties between int and bool": """
        def f(n):
            return 0 if n <= 0 else max(f(n - 1), n % 2 == 0, n % 3 - 1)
    """,
    "ties between int and Fraction": """
        def f(n):
            if n <= 0:
                return Fraction(1)
            r = f(n - 1)
            return r if r >= n % 2 else n % 2
    """,
    "gcd": """
        def f(xs: list[int]):
            if len(xs) == 1:
                return xs[0]
            return math.gcd(xs[0], f(xs[1:]))
    """,
    "lcm": """
        def f(n):
            return 1 if n <= 1 else math.lcm(n, f(n - 1))
    """,
    "exclusive or": """
        def f(n):
            return 0 if n == 0 else n ^ f(n - 1)
    """,
    "or": """
        def f(n):
            return 0 if n <= 0 else 1 << n % 5 | f(n - 1)
    """,
    "and on bools": """
        def f(n):
            return True if n <= 0 else (n != 5) & f(n - 1)
    """,
    "string on the right": """
        def f(s: str) -> str:
            if len(s) <= 1:
                return s
            return f(s[1:]) + s[0]
    """,
    "string on the left": """
        def f(s: str):
            if len(s) < 2:
                return s
            if s[:2] == "pi":
                return "3.14" + f(s[2:])
            return s[0] + f(s[1:])
    """,
    "string on either side": """
        def f(s: str):
            if not s:
                return s
            if s[0] == "x":
                return f(s[1:]) + "x"
            return s[0] + f(s[1:])
    """,
    "string on both sides": """
        def f(n):
            return "" if n <= 0 else "(" + f(n - 1) + ")"
    """,
    "f-string": """
        def f(n):
            return "" if n <= 0 else f"{n:>3}{{{f(n - 1)}}}{n!r}"
    """,
    "named alphabet": """
        def f(n, base):
            digits = "0123456789ABCDEF"
            if n < base:
                return digits[n]
            return f(n // base, base) + digits[n % base]
    """,
    "call in a loop over literals": """
        def f(n):
            for value, sym in [(10, "X"), (5, "V"), (1, "I")]:
                if n >= value:
                    return sym + f(n - value)
            return ""
    """,
    "bytes": """
        def f(n):
            return b"" if n <= 0 else f(n >> 8) + bytes([n & 255])
    """,
    "list on the left": """
        def f(n):
            return [] if n <= 0 else [n] + f(n - 1)
    """,
    "list on the right": """
        def f(n):
            if n < 10:
                return [n]
            return f(n // 10) + [n % 10]
    """,
    "append to the inner result": """
        def f(n):
            if n <= 0:
                return []
            result = f(n // 10)
            result.append(n % 10)
            return result
    """,
    "insert, extend and +=": """
        def f(n):
            if n <= 0:
                return []
            r = f(n - 1)
            r.insert(0, n)
            r.extend(range(n))
            r += [n, -n]
            return r
    """,
    "filter after the call": """
        def f(xs):
            if not xs:
                return []
            rest = f(xs[1:])
            if xs[0] % 2 == 0:
                return [xs[0]] + rest
            return rest
    """,
    "base value is an argument": """
        def f(xs: list[int], ys: list[int]):
            if not xs or not ys:
                return xs or ys
            if xs[0] <= ys[0]:
                return [xs[0]] + f(xs[1:], ys)
            return [ys[0]] + f(xs, ys[1:])
    """,
    "base list is shared": """
        def f(n, xs: list):
            return xs if n <= 0 else f(n - 1, xs) + [n]
    """,
    "base value is a concatenation": """
        def f(x, xs: list):
            if not xs or x <= xs[0]:
                return [x] + xs
            return [xs[0]] + f(x, xs[1:])
    """,
    "argument changed before the call": """
        def f(xs):
            if not xs:
                return []
            m = min(xs)
            xs.remove(m)
            return [m] + f(xs)
    """,
    "base value reads a global before an effect": """
        G = 0

        def bump():
            global G
            G += 1
            return 1

        def f(n):
            if n <= 0:
                t = G
                return [bump(), t]
            return [0] + f(n - 1)
    """,
    "base value changes a local list": """
        def grow(row):
            row[0] += 1
            return 0

        def f(n):
            row = [0]
            if n <= 0:
                return [grow(row), row[0]]
            return [n] + f(n - 1)
    """,
    "tuple on the right": """
        def f(n):
            return () if n <= 0 else f(n - 1) + (n,)
    """,
    "tuple on both sides": """
        def f(n):
            return (0,) if n <= 0 else (-n, *f(n - 1), n)
    """,
    "set union": """
        def f(xs):
            if not xs:
                return set()
            return {xs[0]} | f(xs[1:])
    """,
    "add to the inner set": """
        def f(n):
            if n <= 0:
                return set()
            seen = f(n - 1)
            seen.add(n % 5)
            return seen
    """,
}

DECLINED = {
    "items of unknown type": (
        """
        def f(fs):
            if not fs:
                return 0
            return fs[0] + f(fs[1:])
        """,
        "fs[0] may be a float",
    ),
    "floats": (
        """
        def f(n):
            return 0 if n == 0 else 1 / n + f(n - 1)
        """,
        "is a float",
    ),
    "factor of unknown type": (
        """
        def f(v, n):
            if n == 0:
                return 1
            return v * f(v, n - 1)
        """,
        "v may be a float",
    ),
    "float passed for an int default": (
        """
        def f(n, k=2):
            return 0 if n <= 0 else k + f(n - 1, 0.1)
        """,
        "k may be a float",
    ),
    "float put into a copy of a list of ints": (
        """
        def f(xs: list[int]):
            if not xs:
                return 0
            ys = xs[:]
            ys.append(xs[0] / 10)
            return ys[-1] + f(xs[1:])
        """,
        "ys.append",
    ),
    "negative exponent behind a chained comparison": (
        """
        def f(n, k):
            if n != 0 != k:
                return 3**n + f(n - 1, k - 1)
            return 0
        """,
        "may be a float",
    ),
    "text of unknown type": (
        """
        def f(s):
            if s == "":
                return s
            return f(s[1:]) + s[0]
        """,
        "may not be a str",
    ),
    "base value of unknown type": (
        """
        def f(xs, ys):
            if not xs:
                return ys
            if not ys:
                return xs
            if xs[0] <= ys[0]:
                return [xs[0]] + f(xs[1:], ys)
            return [ys[0]] + f(xs, ys[1:])
        """,
        "may not be a list",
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
        "None",
    ),
    "two operations": (
        """
        def f(n):
            if n <= 0:
                return 1
            if n % 2:
                return n + f(n - 1)
            return n * f(n - 1)
        """,
        "one branch uses * and another +",
    ),
    "mixed operations": (
        """
        def f(n):
            return 1 if n == 1 else 2 * f(n - 1) + 1
        """,
        "mixes",
    ),
    "modulus that changes": (
        """
        def f(n):
            return 1 if n <= 0 else (f(n - 1) + 7) % (n + 1)
        """,
        "changes from level to level",
    ),
    "inner result used twice": (
        """
        def f(n):
            if n <= 0:
                return "a"
            r = f(n - 1)
            return r + "b" + r if n < 8 else r
        """,
        "not one associative operation",
    ),
    "shared base list changed in place": (
        """
        def f(n, xs: list):
            if n <= 0:
                return xs
            items = f(n - 1, xs)
            items.append(n)
            return items
        """,
        "changed in place",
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
    "effect after the call": (
        """
        def f(n):
            if n > 0:
                f(n - 1)
                print(n)
        """,
        "runs after the call",
    ),
    "one list repeated by a comprehension": (
        """
        def f(n):
            if n <= 0:
                return []
            rest = f(n - 1)
            row = [0]
            return [row for _ in range(n)] + rest
        """,
        "used in two places",
    ),
    "one list repeated in a base value": (
        """
        def f(n):
            if n <= 0:
                row = [0]
                return [row for _ in range(2)]
            return [n] + f(n - 1)
        """,
        "used in two places",
    ),
    "one list twice in a conditional expression": (
        """
        def f(n):
            if n <= 0:
                return []
            rest = f(n - 1)
            row = [0]
            return ([row, row] if n % 2 else []) + rest
        """,
        "used in two places",
    ),
    "effects in a dropped part of a base value": (
        """
        def say(x):
            print(x)
            return int(x)

        def f(n):
            if n <= 0:
                return (say(1), say(2))[0]
            return n + f(n - 1)
        """,
        "change their order",
    ),
    "empty base from a shadowed builtin": (
        """
        def list():
            return [9]

        def f(n):
            return list() if n <= 0 else [n] + f(n - 1)
        """,
        "not the builtin",
    ),
}


@cases(REWRITTEN)
def test_rewritten(case):
    assert_rewritten(case, "accumulator")


@cases(DECLINED)
def test_declined(case):
    source, reason = case
    assert_declined(source, "accumulator", reason)


def test_a_guard_runs_once_before_the_loop():
    assert body(REWRITTEN["guard that raises"]) == (
        "# Assumes n is an int.\n"
        "if n < 0:\n"
        '    raise ValueError("negative")\n'
        "product = 1\n"
        "while n > 1:\n"
        "    product = product * n\n"
        "    n = n - 1\n"
        "return product\n"
    )


def test_a_guard_that_stops_a_float_later_stays_in_the_loop():
    case = REWRITTEN["guard that raises"].replace("n <= 1", "n == 0")
    with pytest.raises(ValueError, match="negative"):
        rewritten(case)(2.5)


def test_a_named_constant_keeps_its_name_and_leaves_the_loop():
    text = body(REWRITTEN["named alphabet"])
    assert text.count("0123456789ABCDEF") == 1
    assert text.index("digits = ") < text.index("while n >= base:")


def test_a_local_modulus_leaves_nothing_behind():
    case = REWRITTEN["modulus in a local variable"].replace("f(n)", "f(n: int)")
    assert body(case).endswith("n -= 1\nreturn product\n")


def test_exact_turns_the_presumption_off():
    case = REWRITTEN["factorial"]
    assert assert_rewritten(case, "accumulator").functions[0].assumptions == ["n is an int"]
    assert_declined(case, "accumulator", "n may be a float", exact=True)
    result = assert_rewritten(case, "accumulator", exact=True, assume={"n": "int"})
    assert result.functions[0].assumptions == []


@pytest.mark.parametrize(
    ("name", "hint"),
    [("items of unknown type", "fs: list[int]"), ("text of unknown type", "s: str")],
)
def test_the_hint_names_the_annotation(name, hint):
    (report,) = transform.rewrite(module(DECLINED[name][0])).functions
    assert f"annotate {hint}" in report.hint


def test_a_million_levels():
    n = 1_000_000
    assert rewritten(REWRITTEN["sum after and"])(n) == n * (n + 1) // 2
    # Copying at each level would not finish.
    assert rewritten(REWRITTEN["string on both sides"])(n) == "(" * n + ")" * n
    assert rewritten(REWRITTEN["list on the left"])(n) == list(range(n, 0, -1))

"""`halving`: the arguments of each level are worked out again, so no stack holds them."""

import asyncio
import textwrap
from decimal import Decimal
from fractions import Fraction

import pytest

import transform
from tests.rules.tables import assert_declined, assert_rewritten, body, cases, module, rewritten
from tests.support import assert_same, load, time_limit

MAT_MUL = """
        def mat_mul(a, b):
            out = [[0, 0], [0, 0]]
            for i in range(2):
                for j in range(2):
                    out[i][j] = (a[i][0] * b[0][j] + a[i][1] * b[1][j]) % MOD
            return out"""

#: One loop over the bits.
BY_BITS = {
    "power": """
        def f(v, n):
            if n == 0:
                return 1
            half = f(v, n // 2)
            return half * half * v if n % 2 else half * half""",
    "one_less_on_odd": """
        def f(v, n):
            if n == 0: return 1
            return f(v, n // 2) ** 2 if n % 2 == 0 else v * f(v, n - 1)""",
    "one_less_and_the_level_is_read": """
        def f(n: int):
            if n == 1: return "1"
            if n & 1: return (n, f(n ^ 1))
            return [f(n >> 1), n]""",
    "one_less_as_a_tail_call": """
        def f(n):
            if not n: return []
            if n % 2 != 0: return f(n - 1)
            return [f(n // 2)] + [n]""",
    "under_a_modulus": """
        def f(x: int, n: int, m: int) -> int:
            if m == 1: return 0
            if n == 0: return 1
            half = f(x, n >> 1, m)
            half = half * half % m
            if n & 1:
                half = half * x % m
            return half""",
    "two_sites_and_two_bases": """
        def f(v, n):
            if n == 0: return 1
            elif n == 1: return v
            elif n % 2 == 0:
                y = f(v, n // 2)
                return y * y
            elif n % 2 == 1:
                y = f(v, (n - 1) // 2)
                return v * y * y""",
    "the_base_comes_last": """
        def f(v, n):
            if n > 0:
                half = f(n=n // 2, v=v)
                return half * half * (v if n % 2 else 1)
            return 1""",
    "a_base_that_is_the_argument": """
        def f(n: int):
            if n <= 1: return n
            return [n, f(n // 2)]""",
    "a_base_that_is_shared": "def f(v, n): return v if n == 0 or v == 2 else f(v, n // 2) ** 2 / n",
    "matrices": MAT_MUL
    + """
        def g(m, n):
            if n == 1: return m
            if n % 2: return mat_mul(m, g(m, n - 1))
            half = g(m, n // 2)
            return mat_mul(half, half)
        def f(n): return g([[1, 1], [1, 0]], n)""",
    "helpers_for_the_test_and_the_square": """
        def is_even(k): return k % 2 == 0
        def square(x): return x * x
        def f(v, n: int):
            if n == 0: return 1
            if is_even(n): return square(f(v, n // 2))
            return v * f(v, n - 1)""",
    "a_lambda_around_the_call": """
        def f(v, n):
            if n <= 0: return 1
            return v * f(v, n - 1) if n % 2 else (lambda y: y * y)(f(v, n // 2))""",
    "an_inner_helper": """
        def f(v, n):
            if n == 0: return 1
            def times(a): return a * a * v if n % 2 else a * a
            return times(f(v, n // 2))""",
    "divmod": """
        def f(v, n):
            if not n: return 1
            n, bit = divmod(n, 2)
            half = f(v, n)
            return half * half * (v if bit else 1)""",
    "a_named_constant": """
        def f(x: int, n: int):
            P = 10**9 + 9
            if n == 0: return 1
            odd = n % 2 == 1
            n //= 2
            return f(x, n) ** 2 * (x if odd else 1) % P""",
    "match": """
        def f(v, n: int):
            match n:
                case 0: return 1
                case 1: return v
                case _: return f(v, n // 2) ** 2 * v ** (n % 2)""",
    "match_on_the_parity": """
        def f(v, n: int):
            if n == 0: return 1
            match n % 2:
                case 0: return f(v, n // 2) ** 2
                case 1: return v * f(v, n - 1)""",
    "guards": """
        def f(v, n):
            if not isinstance(n, int) or n < 0: raise ValueError(n)
            assert v != 2
            if n == 0: return 1
            return f(v, n // 2) ** 2 * v ** (n & 1)""",
    "the_same_call_twice": """
        def f(v, n):
            if n == 0: return 1
            if n % 2 == 0: return f(v, n // 2) * f(v, n // 2)
            return v * f(v, n // 2) * f(v, n // 2)""",
    "a_first_call_for_negatives": """
        def f(v, n):
            if n == 0: return 1
            if n < 0: return 1 / f(v, -n)
            half = f(v, n // 2)
            return half * half * v if n % 2 else half * half""",
    "a_first_tail_call": """
        def f(v, n):
            if v == 2: return 0
            if n < 0: return f(1 / v, abs(n))
            if n == 0: return 1
            return v * f(v, n - 1) if n % 2 else f(v, n // 2) ** 2""",
    "a_first_call_with_a_guard": """
        def f(x: int, n: int):
            if n < 0:
                if x == 0: raise ZeroDivisionError
                return 1 / (x * f(x, -(n + 1)))
            return f(x, n // 2) ** 2 * x ** (n % 2) if n else 1""",
    "parameters_that_are_mended": """
        def f(v, n):
            if n == 0: return 1
            if n < 0:
                v = 1 / v
                n = -n
            half = f(v, n // 2)
            return half * half * v if n % 2 else half * half""",
    "fast_doubling": """
        def f(n: int) -> tuple[int, int]:
            if n < 0:
                a, b = f(-n)
                return (a, a - b) if n % 2 else (-a, b - a)
            if n == 0: return 0, 1
            a, b = f(n >> 1)
            c, d = a * (2 * b - a), a * a + b * b
            return (d, c + d) if n & 1 else (c, d)""",
    "a_cube_root": """
        def f(n):
            if n <= 0: return 0
            r = 2 * f(n // 8)
            return r + 1 if (r + 1) ** 3 <= n else r""",
    "long_division_with_signs": """
        def f(x: int, y: int):
            if y == 0: raise ZeroDivisionError
            if x < 0: return [f(-x, y), x]
            if y < 0: return [y, f(x, -y)]
            if x == 0: return 0, 0
            q, r = f(x // 2, y)
            r = 2 * r + x % 2
            return (2 * q + 1, r - y) if r >= y else (2 * q, r)""",
    "a_product": """
        def f(v, n):
            if n == 0: return 0
            z = f(v, n // 2)
            return z + z if n % 2 == 0 else v + z + z""",
    "printing": """
        def f(n):
            if n == 0: return
            f(n // 2)
            print(n % 2, end="")""",
    "in_place_with_a_literal_matrix": MAT_MUL
    + """
        def g(out, n):
            if n == 0 or n == 1: return
            step = [[1, 1], [1, 0]]
            g(out, n // 2)
            out[:] = mat_mul(out, out)
            if n % 2 != 0: out[:] = mat_mul(out, step)
        def f(n):
            out = [[1, 1], [1, 0]]
            g(out, n)
            return out""",
    "annotated_variables": """
        def f(v: float, n: int) -> float:
            P: int = 7
            square: float
            if n < 0: return 1 / f(v, -n)
            if n == 0: return 1
            half: float = f(v, n // 2)
            square = half * half % P
            return square * v if n % 2 else square""",
    "the_parity_by_other_names": """
        def f(v, n: int):
            if n == 0: return 1
            is_odd = bool(divmod(n, 2)[1])
            return f(v, n - 1) * v if is_odd else f(v, divmod(n, 2)[0]) ** 2""",
    "a_sign_that_is_yielded": """
        def f(n: int):
            if n < 0:
                yield "-"
                yield from f(-n)
            elif n:
                yield from f(n // 2)
                yield n % 2""",
    "a_generator": """
        def f(n):
            if n:
                yield from f(n >> 1)
                yield n & 1""",
    "a_loop_after_the_call": """
        def f(n: int):
            if n == 0: return 0
            r = f(n // 4)
            for digit in (1, 0):
                if (2 * r + digit) ** 2 <= n: return 2 * r + digit""",
}

#: A loop down that counts, and one up.
COUNTED = {
    "a_square_root": """
        def f(n):
            if n < 2: return n
            low = f(n >> 2) << 1
            return low if (low + 1) ** 2 > n else low + 1""",
    "a_bound_that_is_a_parameter": """
        def f(x: int, y: int):
            if x < y or x <= 0: return 0, x
            q, r = f(x // 2, y)
            r = 2 * r + x % 2
            return (2 * q + 1, r - y) if r >= y else (2 * q, r)""",
    "a_divisor_that_doubles": """
        def f(a, b):
            if b < 1: raise ValueError
            if a < b: return 0, a
            q, r = f(a, b + b)
            return (2 * q, r) if r < b else (2 * q + 1, r - b)""",
    "peasants": """
        def f(a, b):
            if b == 0: return 0
            return a + f(2 * a, b // 2) if b % 2 else f(a * 2, b // 2)""",
    "peasants_with_one_less": """
        def f(a: int, b: int):
            if b == 0: return 0.5
            return a + f(a, b - 1) if b % 2 else f(a << 1, b // 2)""",
    "negatives_end_at_minus_one": """
        def f(n): return n if n in (0, -1) else f'{f(n >> 1):>3}{n & 1}'""",
    "any_base": """
        def f(n, base):
            if abs(n) > 1: f(n // base, base)
            print(n)""",
    "any_root": """
        def f(n: int, k: int):
            if n < 2: return n
            r = 2 * f(n >> k, k)
            return r + 1 if (r + 1) ** k <= n else r""",
    "one_less_and_negatives_end": """
        def f(n: int):
            print(n)
            if -2 <= n <= 2: return n
            return (f(n - 1), n) if n % 2 else [f(n // 2), n]""",
    "effects_on_both_sides": """
        def f(n, depth=0):
            indent = "  " * depth
            print(indent, "down", n)
            if n > 1: f(n // 2, depth + 1)
            print(indent, "up", n)""",
    "work_before_the_call_that_may_fail": """
        def f(n: int):
            if n <= 0: return 0
            share = 100 // (n - 3)
            below = f(n // 2)
            print(share)
            return below + share""",
    "a_choice_that_is_kept": """
        def f(xs, ys, n):
            if n <= 0: return
            side = xs if n % 2 else ys
            print(side)
            f(xs, ys, n // 2)
            side.append(n)""",
    "a_base_that_is_reduced": """
        def f(x, n, m):
            if n <= 0: return 1
            x %= m
            return f(x, n // 2, m) ** 2 * (x if n % 2 else 1) % m""",
    "two_that_halve": """
        def f(a, b):
            if a <= 0 and b <= 0: return []
            return sorted([*f(a // 2, b >> 2), a % 2, b % 4])""",
    "up_a_heap": """
        def f(n):
            if n > 0: f((n - 1) // 2)
            print(n)""",
    "rounding_up": "def f(n: int): return n if n <= 1 else (f((n + 1) >> 1), n)",
    "decimal_digits": """
        def f(n):
            if abs(n) >= 10: f(n // 10)
            print(n % 10, n)""",
    "digits_by_divmod": """
        BASE = 3
        def f(n: int):
            if n == 0: return ()
            n, digit = divmod(n, BASE)
            return f(n), digit, n""",
    "a_sign_that_alternates": """
        def f(n: int, sign: int = 1):
            return [f(n // 2, -sign), sign * n] if n > 0 else []""",
    "a_long_base_case": """
        def f(n: int):
            if n <= 0:
                print("bottom")
                return 0
            return [f(n // 2), n]""",
}

DECLINED = {
    "a_parameter_that_is_squared": (
        "def f(v, n): return [v, f(v * v, n // 2)] if n > 0 else n",
        "v is needed after the call",
    ),
    "a_float_that_doubles": (
        "def f(v: float, n: int): return [v, f(2 * v, n // 2), n] if n > 0 else 0",
        "v is not known to be an int",
    ),
    "text_that_doubles": (
        "def f(s, n): return [s, f(s + s, n // 2), n] if n > 0 else []",
        "s is not known to be an int",
    ),
    "digits_to_a_fixed_width": (
        "def f(n, width): return [f(n // 10, width - 1), n % 10] if width > 0 else n",
        "after the last digit",
    ),
    "a_literal_list_that_is_touched": (
        """
        def f(n):
            if n <= 0: return []
            own = [[1]]
            own[0].append(n)
            return [f(n // 2), own, n]""",
        "may change what",
    ),
    "an_assertion_above_a_change_of_sign": (
        """
        def f(n: int):
            assert n != 4
            if n < 0: n = -n
            return sorted([*f(n // 2), n]) if n else []""",
        "changed before any call",
    ),
    "a_true_division": ("def f(n): return [f(n / 2), n] if n > 1 else 0", "no parameter is"),
    "two_divisors": (
        "def f(n): return n if n < 1 else [f(n // 2)] if n % 3 else (f(n // 4), n)",
        "no parameter is",
    ),
    "one_more_on_odd": (
        "def f(n): return n if n < 2 else [f(n + 1)] if n % 2 else (f(n // 2), n)",
        "no parameter is",
    ),
    "one_less_on_some_odd": (
        "def f(n): return n if n < 2 else [f(n - 1)] if n % 4 == 1 else (f(n // 2), n)",
        "no parameter is",
    ),
    "both_steps_in_one_argument": (
        "def f(n): return n if n < 1 else [f(n // 2 * (1 - n % 2) + (n - 1) * (n % 2)), n]",
        "no parameter is",
    ),
    "a_value_from_an_effect": (
        """
        def f(xs, n):
            if n <= 0: return []
            last = xs.pop() if xs else None
            return [f(xs, n // 2), last, n]""",
        "cannot run twice",
    ),
    "a_value_that_lower_levels_change": (
        """
        def f(xs: list[int], n: int):
            if n <= 0: return []
            size = len(xs)
            xs.append(n)
            return [f(xs, n // 2), size, n]""",
        "may change what",
    ),
    "a_choice_that_lower_levels_change": (
        """
        def f(xs: list[int], n: int):
            if n <= 0: return []
            xs.append(n)
            if len(xs) % 2: return [f(xs, n // 2), n]
            return n, f(xs, n // 2)""",
        "may change what",
    ),
    "a_list_that_is_filled_before_the_call": (
        """
        def f(n):
            if n <= 0: return []
            own = []
            own.append(n)
            return [f(n // 2), own, n]""",
        "may change what",
    ),
    "an_object_that_is_passed_down": (
        """
        def f(n, last=None):
            if n <= 0: return last
            own = [n]
            return [f(n // 2, own), own]""",
        "another object",
    ),
    "a_doubled_parameter_that_is_assigned": (
        """
        def f(a: int, b: int):
            if a < b or b < 1: return 0
            below = f(a, 2 * b)
            b += 1
            return [below, b]""",
        "the body assigns b",
    ),
    "a_fixed_parameter_that_the_base_assigns": (
        """
        def f(v, n):
            if n <= 0:
                v = 0
                return v
            return [f(v, n // 2), v, n]""",
        "v is not known",
    ),
    "a_negation_that_comes_again": (
        "def f(n): return 0 if -2 < n < 2 else [f(-n)] if n < 0 else (f(-n // 2), n)",
        "no parameter is",
    ),
    "equal_calls_that_share_a_list": (
        "def f(n): return [f(n // 2), f(n // 2), n] if n > 0 else []",
        "a second call",
    ),
    "equal_calls_with_an_effect": (
        "def f(n): return print(n) or (f(n // 2) + f(n // 2) + n if n > 0 else 1)",
        "a second call",
    ),
}


@cases(BY_BITS)
def test_one_loop_over_the_bits(case):
    assert "bit_length" in assert_rewritten(case, "halving").code


@cases(COUNTED)
def test_a_loop_down_and_one_up(case):
    assert "bit_length" not in assert_rewritten(case, "halving").code


@cases(DECLINED)
def test_declined(case):
    assert_declined(case[0], "halving", case[1])


def test_the_loop_of_a_power():
    case = BY_BITS["power"].replace("(v, n)", "(v: float, n: int)").replace("== 0", "<= 0")
    assert body(case) + "\n" == textwrap.dedent("""\
        if n <= 0:
            return 1
        start = n
        half = 1
        for k in reversed(range(start.bit_length())):
            n = start >> k
            half = half * half * v if n % 2 else half * half
        return half
        """)


@pytest.mark.parametrize("n", [True, 6.0, 5.5, Fraction(9, 2), Decimal(11), "6", None])
@cases({"bits": "n == 0", "counted": "n < 4"})
def test_other_numbers_keep_their_own_levels(case, n):
    source = f"def f(n): return [n] if {case} else sorted(f(n // 2) + [n], key=repr)"
    (report,) = transform.rewrite(source).functions
    assert (report.rule, report.assumptions) == ("halving", ["n is an int"])
    assert_same(load(source).f, rewritten(source), n)


def test_without_presumptions_the_hint_asks_for_an_annotation():
    source = "def f(n): return n and str(f(n // 2)).center(n)"
    (report,) = transform.rewrite(source, exact=True).functions
    assert (report.rule, report.hint.rpartition("; ")[2]) == ("stack", "annotate n: int")


@pytest.mark.parametrize(
    ("case", "args"),
    [
        (BY_BITS["power"], (2, -5)),
        (BY_BITS["one_less_on_odd"], (2, -1)),
        (BY_BITS["matrices"], (0,)),
        (COUNTED["peasants"], (3, -2)),
        (COUNTED["digits_by_divmod"], (-7,)),
    ],
)
def test_an_argument_that_misses_the_base_case_fails_at_once(case, args):
    for function in (load(module(case)).f, rewritten(case)):
        with time_limit(2), pytest.raises(RecursionError):
            function(*args)


@pytest.mark.parametrize(
    ("name", "fitting", "too_deep"),
    [("power", 15, 16), ("one_less_on_odd", 5, 7), ("a_first_call_for_negatives", -7, -8)],
)
def test_a_limit_counts_the_levels_of_the_recursion(name, fitting, too_deep):
    result = transform.rewrite(module(BY_BITS[name]), max_depth=5)
    assert result.functions[0].rule == "halving"
    assert load(result.code).f(2, fitting) == 2**fitting
    with pytest.raises(RecursionError):
        load(result.code).f(2, too_deep)


METHOD = """
log = []
class Powers:
    def times(self, a, b):
        log.append((a, b))
        return a * b
    def power(self, x, n: int):
        if n < 0: return 1 / self.power(x, -n)
        if n == 0: return 1
        if n % 2: return self.times(x, self.power(x, n - 1))
        half = self.power(x, n // 2)
        return self.times(half, half)
class Known(Powers):
    def power(self, x, n):
        return 7 if n in (3, 4) else Powers.power(self, x, n)
def f(n, is_known): return (Known if is_known else Powers)().power(2, n)
"""


def test_an_override_answers_its_calls():
    result = transform.rewrite(METHOD, names=["Powers.power"])
    assert result.functions[0].rule == "halving"
    for n in range(-14, 15):
        for is_known in (False, True):
            assert_same(load(METHOD).f, load(result.code).f, n, is_known)


def test_the_first_level_keeps_an_instance_of_the_modules_own_subclass():
    source = (
        "import enum\nclass Size(enum.IntEnum): BIG = 6\n"
        "def g(n: int): return sorted([*g(n // 2), repr(n)]) if n > 0 else []\n"
        "def f(): return g(Size.BIG)"
    )
    assert transform.rewrite(source).functions[0].rule == "halving"
    assert_same(load(source).f, rewritten(source))


def test_a_coroutine():
    source = "async def f(n: int): return f'{await f(n // 2):>4}{n}' if n > 0 else ''"
    result = transform.rewrite(source)
    assert result.functions[0].rule == "halving"
    assert asyncio.run(load(result.code).f(22)) == asyncio.run(load(source).f(22))

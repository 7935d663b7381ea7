"""The `tabulate` rule: a window, down and up again, and a table."""

import math
import random

import pytest

import transform
from tests.rules.tables import body, cases, compare, module, rewritten
from tests.support import assert_same, load

WINDOW = {
    "fibonacci": "def f(n): return n if n < 2 else f(n - 1) + f(n - 2)",
    "bases_by_equality": """
        def f(n):
            if n == 1: return 0
            elif n == 2: return 1
            return (n - 1) * (f(n - 1) + f(n - 2))
    """,
    "a_step_jumps_over_zero": """
        def f(n):
            if n < 0: return 0
            if n == 0: return 1
            return f(n - 1) + f(n - 2) + f(n - 3)
    """,
    "no_step_of_one": "def f(n): return 1 if n < 3 else f(n - 2) + f(n - 3)",
    "a_guard_that_raises": """
        def f(n):
            if not isinstance(n, int) or n < 0: raise ValueError(n)
            if n in (0, 1): return n
            return (f(n - 1) + f(n - 2)) % MOD
    """,
    "a_guard_against_large_values": """
        def f(n):
            if not 0 <= n <= 5: raise ValueError(n)
            return n if n < 2 else f(n - 1) + f(n - 2)
    """,
    "one_guard_for_both_ends": "def f(n): return 0.5 if n <= 0 or n > 4 else f(n - 1) ** 2",
    "a_guard_that_prints": """
        def f(n):
            if n <= 0: print("no such term")
            elif n <= 2: return n - 1
            else: return f(n - 1) + f(n - 2)
    """,
    "every_branch_takes_the_first_step": """
        def f(n):
            if n < 2: return 1
            if n % 3 + 1 == 2: return f(n - 1) * 2
            return f(n - 1) - f(n - 2)
    """,
    "an_annotation_vouches_for_the_result": """
        def f(n, v) -> float:
            if n <= 0: return 1
            if n == 1: return v
            return 2 * v * f(n - 1, v) - f(n - 2, v)
    """,
    "strings": "def f(n): return 'ab'[:n + 1] if n < 2 else (f(n - 1) + f(n - 2))[:20]",
    "logistic_map": """
        def f(n, v):
            if n == 0: return v
            x = f(n - 1, v)
            return 3.7 * x * (1 - x) % 1
    """,
    "an_error_below_the_base": "def f(n): return 1.0 if n == 1 else 1 / n + f(n - 1)",
}

UPWARD = {
    "a_step_of_two": "def f(n): return 1.0 if n <= 0 else n / f(n - 2)",
    "counting_up": "def f(fs, i=0): return 0 if i == len(fs) else fs[i] + f(fs, i + 1)",
    "two_parameters_in_step": "def f(n, k): return f(n - 1, k - 1) * n // k if k > 0 else 1",
    "a_level_raises": """
        def f(n):
            assert n != 7
            return 0.5 if n <= 0 else f(n - 1) ** 2
    """,
    "a_late_base_case": """
        def f(n):
            if n <= 0: return 1
            digit = n % 10
            if digit == 0: return 2
            return f(n - 1) ** 2 % 1009
    """,
}

#: Each has a call that would take the recursion years, and its result.
TABLE = {
    "binomial": (
        "def f(n, k): return 1 if k <= 0 or k >= n else f(n - 1, k - 1) + f(n - 1, k)",
        ((80, 40), math.comb(80, 40)),
    ),
    "catalan": (
        "def f(n): return sum(f(i) * f(n - 1 - i) for i in range(n)) if n > 0 else 1",
        ((40,), math.comb(80, 40) // 41),
    ),
    "edit_distance_by_slices": (
        """
        def f(s, t):
            if not s or not t: return len(s) + len(t)
            rest = s[1:]
            return min(f(rest, t) + 1, f(s, t[1:]) + 1, f(rest, t[1:]) + (s[0] != t[0]))
        """,
        (("ab" * 20, "ba" * 20), 2),
    ),
    "common_subsequence_by_length": (
        """
        def f(s, t):
            if not s or not t: return ""
            if s[-1] == t[-1]: return f(s[:-1], t[:-1]) + s[-1]
            return max(f(s[:-1], t), f(s, t[:-1]), key=len)
        """,
        (("x" + "a" * 40, "x" + "b" * 40), "x"),
    ),
    "palindrome_cut_at_both_ends": (
        """
        def f(s):
            if len(s) < 2: return len(s)
            return 2 + f(s[1:-1]) if s[0] == s[-1] else max(f(s[1:]), f(s[:-1]))
        """,
        (("".join(map(chr, range(60))),), 1),
    ),
    "a_condition_picks_the_end": (
        """
        def f(s: str, n):
            if n <= 0 or not s: return len(s) and ord(s[0])
            return f(s[1:] if n % 2 else s[:-1], n - 1) + f(s[1:], n - 1)
        """,
        (("a" * 70, 60), 97 << 60),
    ),
    "coins_of_unknown_type": (
        """
        def f(xs, n):
            if n <= 0: return 0
            return min((1 + f(xs, n - x) for x in xs if x > 0), default=-1)
        """,
        (([1, 2, 5], 500), 100),
    ),
    "knapsack_of_pairs": (
        """
        def go(items, room):
            if not items: return 0
            weight, value = items[0]
            best = go(items[1:], room)
            return max(best, value + go(items[1:], room - weight)) if weight <= room else best
        def f(xs, n): return go([(x, x * x) for x in xs], n)
        """,
        (([1, 2] * 40, 60), 120),
    ),
    "a_flag": (
        """
        def f(xs, i=0, held=False):
            if i == len(xs): return 0
            return max(f(xs, i + 1, held), f(xs, i + 1, not held) + (xs[i] if held else -xs[i]))
        """,
        (([1, 2] * 40,), 40),
    ),
    "another_parameter_is_passed": (
        """
        def f(xs, i=0, last=-1):
            if i == len(xs): return 0
            best = f(xs, i + 1, last)
            return max(best, 1 + f(xs, i + 1, i)) if last < 0 or xs[i] > xs[last] else best
        """,
        ((list(range(60)),), 60),
    ),
    "a_method_of_strings": (
        """
        def f(s):
            return sum(f(s[len(w):]) for w in ("a", "aa") if s.startswith(w)) if s else 1
        """,
        (("a" * 80,), 37889062373143906),
    ),
    "an_inner_function": (
        """
        def f(xs, n):
            def go(left): return 1 + min([go(left - x) for x in xs if x > 0]) if left > 0 else 0
            return go(n)
        """,
        (([1, 2, 5], 500), 100),
    ),
    "halving": (
        "def f(n): return n if n < 2 else f(n // 2) + f(n // 2 + 1) if n % 2 else f(n // 2)",
        ((2**80 - 1,), 80),
    ),
    "squares_that_the_recursion_leaves_out": (
        "def f(n): return n + 1 if n < 2 else f(n - 2) * f(n - 2)",
        ((200,), 1),
    ),
}

DECLINED = {
    "an_effect": ("def f(n):\n print(n)\n return n if n < 2 else f(n - 1) + f(n - 2)", "effect"),
    "an_effect_in_a_base_case": (
        "def f(n): return print(n) or 1 if n < 2 else f(n - 1) + f(n - 2)",
        "effect",
    ),
    "shared_lists": ("def f(n): return [] if n < 2 else [f(n - 1), f(n - 2)]", "mutable"),
    "one_call_made_twice": (
        "def f(n): return [f(n - 1) for _ in 'ab'] if n > 0 else []",
        "mutable",
    ),
    "halves_of_a_range": (
        """
        def f(lo, n):
            half = n // 2
            return lo if n <= 1 else f(lo, half) + f(lo + half, n - half)
        """,
        "do not overlap",
    ),
    "a_path_as_text": (
        "def f(n, s: str): return len(s) if n <= 0 else f(n - 1, s + 'l') + f(n - 1, s + 'r')",
        "do not overlap",
    ),
}

#: The argument is not what the table can rely on, which it finds out as it runs.
UNUSUAL = {
    "an_iterator_of_coins": """
        def go(xs, n): return sum(go(xs, n - x) for x in xs) + 1 if n > 0 else 0
        def run(): return go(iter([1, 1, 2, 1, 1, 3, 1, 1]), 3)
    """,
    "an_iterator_as_a_pair": """
        def go(xs, n):
            if not xs: return n
            a, b = xs[0]
            return go(xs[1:], n + a) + go(xs[1:], n + a)
        def run(): return go([(1, 2), iter((3, 4))], 0)
    """,
    "mutable_results_of_unknown_type": """
        def go(n, xs): return xs if n < 2 else xs[:0] + [go(n - 1, xs), go(n - 2, xs)]
        def run(): return go(5, [1, 2])
    """,
    "equal_keys_of_other_types": """
        def go(n, xs, x):
            return repr(x) if n == 0 else go(n - 1, xs, x + xs[0]) + go(n - 1, xs, x + xs[1])
        def run(): return go(3, [1, 1.0], 0)
    """,
    "no_length_where_nothing_is_sliced": """
        def go(xs, n):
            left = n - 1
            if xs is None or left < 0: return 0
            return go(xs[1:], left) + go(xs[2:], left) + 1
        def run(): return go(None, 3), go("abc", 3)
    """,
    "an_override_answers": """
        class A:
            def f(self, n: int) -> int: return n if n <= 2 else self.f(n - 1) + self.f(n - 2)
        class B(A):
            def f(self, n): return 0 if n == 5 else super().f(n)
        def run(): return A().f(12), B().f(12)
    """,
}


def check(case, space):
    source = module(case)
    result = transform.rewrite(source)
    (report,) = result.functions
    assert (report.rule, report.space, report.reason) == ("tabulate", space, None)
    compare(source, result.code, largest=7)
    assert transform.rewrite(result.code).code == result.code


@cases(WINDOW | UPWARD)
def test_constant_space(case):
    check(case, "constant")


@cases(TABLE)
def test_a_table(case):
    source, (args, expected) = case
    check(source, "heap")
    assert rewritten(source)(*args) == expected


@cases(DECLINED)
def test_declined(case):
    (report,) = transform.rewrite(module(case[0]), rule="tabulate").functions
    assert case[1] in report.reason


@cases(UNUSUAL)
def test_unusual_arguments(case):
    source = module(case)
    result = transform.rewrite(source, rule="tabulate")
    assert result.code != source
    assert_same(load(source).run, load(result.code).run)


def test_the_window_reads_as_a_persons():
    assert body(WINDOW["bases_by_equality"].replace("f(n)", "f(n: int)")).endswith(
        "previous, current = 0, 1\n"
        "for i in range(3, n + 1):\n"
        "    previous, current = current, (i - 1) * (current + previous)\n"
        "return current\n"
    )


def test_a_late_base_case_spares_the_levels_below_it():
    assert rewritten(UPWARD["a_late_base_case"])(10**18 + 2) == 16


def test_an_input_below_the_bases_fails_at_once():
    with pytest.raises(RecursionError, match="n never reaches the base case"):
        rewritten(WINDOW["bases_by_equality"])(0)


def test_the_depth_limit_follows_the_branches_taken():
    source = "def f(n): return 1 if n < 2 else f(n - 2) + (f(n - 1) if n > 99 else 0)"
    f = load(transform.rewrite(source, rule="tabulate", max_depth=10).code).f
    assert f(19) == 1
    with pytest.raises(RecursionError):
        f(20)


@pytest.mark.parametrize("seed", range(40))
def test_random_recurrences(seed):
    pick = random.Random(seed).choice
    lines = ["def f(n: int, k: int):"]
    for test in (pick(["n == 0", "n in (1, 2)", "k == 0", "n == 4"]), pick(["n < 2", "n <= -1"])):
        lines.append(f" if {test}: return {pick(['1', 'n', 'k', '1.5', '6 // n'])}")
    terms = [
        pick(["{}", "k * {}", "n * {}", "({} if n % 2 else 1)"]).format(f"f(n - {step}, k)")
        for step in pick([(1, 2), (2, 3), (1, 3), (2, 4), (1, 1), (3, 2, 1)])
    ]
    source = "\n".join([*lines, f" return {' + '.join(terms)}\n"])
    result = transform.rewrite(source)
    assert result.functions[0].rule == "tabulate"
    original, loop = load(source).f, load(result.code).f
    for n in range(-3, 11):
        for k in (0, 3):
            assert_same(original, loop, n, k)

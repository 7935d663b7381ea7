"""Recursion through `@cache` and `@lru_cache`: the cache sees what it saw before, at any depth."""

import textwrap
import threading

import pytest

import transform
from tests.rules.tables import cases
from tests.support import assert_same, load, time_limit

PREAMBLE = """\
import functools
from functools import cache, lru_cache

log = []
"""

#: Each case's `run` uses the cache in some way. The log shows which calls missed it.
SAME = {
    "shared_within_and_between_calls": """
        @cache
        def f(n):
            log.append(n)
            return n if n < 2 else f(n - 1) + f(n - 2)
        def run(): return f(10), f(5), f(90), f.cache_info().currsize, f.cache_info().hits
    """,
    "errors_pass_through_the_waiting_levels": """
        @cache
        def f(n, kind):
            log.append(n)
            if n == 0:
                if kind: raise kind("bottom")
                return f(0, [])
            return 1 + f(n - 1, kind)
        def run():
            for kind in (None, StopIteration, IndexError, RuntimeError, KeyboardInterrupt):
                try: f(3, kind)
                except BaseException as error: log.append(repr(error))
            return f.cache_info().currsize
    """,
    "a_running_best_while_every_call_goes_down": """
        def run(xs=(3, 1, 4, 1, 5, 9, 2, 6)):
            best = 0
            @cache
            def f(i):
                nonlocal best
                log.append(i)
                length = 1 + max((f(j) for j in range(i) if xs[j] < xs[i]), default=0)
                if length > best: best = length
                return length
            return [f(i) for i in (7, 5, 6)], best
    """,
    "cleared_between_calls": """
        @functools.lru_cache(maxsize=None)
        def f(n):
            log.append(n)
            return n and n + f(n - 1)
        def run(): return f(4), f.cache_clear(), f(2), f(4)
    """,
    "cleared_during_a_call": """
        calls = 0
        @cache
        def f(n):
            global calls
            calls += 1
            if calls % 7 == 0: f.cache_clear()
            log.append(n)
            return n if n < 2 else f(n - 1) + f(n - 2)
        def run(): return f(12), f(12), f(9)
    """,
    **{
        f"bounded_at_{size}_evicts_the_same": f"""
        @lru_cache({size})
        def f(n):
            log.append(n)
            return 1 if n < 3 else f(n - 3) + f(n - 1) + f(n // 2)
        def run(): return [f(n) for n in (12, 3, 9, 14, 0, 14)]
        """
        for size in (0, 1, 2, 5)
    },
    "without_parentheses": """
        @lru_cache
        def f(n):
            log.append(n)
            return n and f(n - 1) + 1
        def run(): return f(200), f(10), f(150)
    """,
    **{
        f"typed_{typed}": f"""
        @lru_cache(None, typed={typed})
        def f(n, unit):
            log.append((n, unit))
            return [f(n - 1, 1), f(n - 1, 1.0), f(n - 1, True)][n % 3] if n else unit
        def run(): return f(4, 1), f(2, 1.0)
        """
        for typed in (True, False)
    },
    "keywords_and_defaults_make_other_keys": """
        MARK = object()
        @cache
        def f(n, step=1, *, args=MARK, kwargs=(2,) * 2):
            log.append((n, step, args is MARK, kwargs))
            return n > 0 and f(n - step) + f(n=n - 1) + f(n - 1, 1) + f(n - 2, args=0, step=2) + 1
        def run(): return f(5), f(n=3), f(4, kwargs=1)
    """,
    "starred_arguments": """
        @cache
        def f(*xs, **named):
            log.append(xs)
            return xs[0] + f(*xs[1:], **named) + f(*xs[2:]) if xs else len(named)
        def run(): return f(1, 2, 3, 4, a=1), f(3, 4)
    """,
    "a_mutable_result_is_shared": """
        @cache
        def f(n): return [f(n - 1), f(n - 1)] if n else []
        def run(): return f(3), f(2)
    """,
    **{
        f"{error}_is_not_kept": f"""
        @cache
        def f(n):
            log.append(n)
            if n == 2: raise {error}
            if n == 5:
                try: return f(4)
                except {error}: return f(1)
            return n and f(n - 1) + 1
        def run():
            f(7), f(8)
            return f(4)
        """
        for error in ("IndexError", "StopIteration", "KeyError")
    },
    "an_unhashable_argument_fails": """
        @cache
        def f(xs):
            try: return f(list(xs[1:])) if xs else 0
            except TypeError as error: return str(error), f(())
        def run(): return f((1, 2)), f((3,))
    """,
    "an_inner_function_has_a_cache_for_each_call": """
        def distance(s, t):
            @cache
            def go(i, j):
                log.append((i, j))
                if i == len(s) or j == len(t): return len(s) - i + len(t) - j
                return min(go(i + 1, j) + 1, go(i, j + 1) + 1, go(i + 1, j + 1) + (s[i] != t[j]))
            return go(0, 0)
        def run(): return distance("kitten", "sitting"), distance("ab", "ba")
    """,
    "methods_and_overrides": """
        class A:
            @cache
            def f(self, n):
                log.append(n)
                return n if n < 2 else self.f(n - 1) + self.f(n - 2)
        class B(A):
            def f(self, n): return 100 if n == 3 else super().f(n)
        def run():
            a = A()
            return a.f(30), a.f(31), A().f(4), B().f(8), A.f.cache_clear(), a.f(3)
    """,
    "static_and_class_methods": """
        class A:
            @staticmethod
            @cache
            def f(n):
                log.append(n)
                return n if n < 2 else A.f(n - 1) + A.f(n - 2)
            @classmethod
            @lru_cache(3)
            def g(cls, n, step=(1,) * 1):
                log.append((cls, n))
                return n if n < 2 else cls.g(n - step[0]) + A.g(n - 2)
        class B(A): pass
        def run(): return A.f(30), A().f(31), A.g(9), B().g(7)
    """,
    "pure_methods_of_every_kind": """
        class A:
            @cache
            def f(self, n): return n if n < 2 else self.f(n - 1) + self.f(n - 2)
            @staticmethod
            @lru_cache(4)
            def g(n: int): return n if n < 2 else A.g(n - 1) + A.g(n - 2)
            @classmethod
            @cache
            def h(cls, n): return sum(cls.h(n - k) for k in (1, 2)) if n > 0 else len(cls.__name__)
        class Sub(A):
            def f(self, n): return 100 if n == 3 else super().f(n)
        def run(): return A().f(30), Sub().f(8), A.g(20), A().g(22), A.h(9), Sub.h(9), A().h(10)
    """,
    "mutual_recursion": """
        @cache
        def female(n):
            log.append(("f", n))
            return n - male(female(n - 1)) if n else 1
        @lru_cache(8)
        def male(n):
            log.append(("m", n))
            return n - plain(male(n - 1)) if n else 0
        def plain(n): return female(n)
        def run(): return male(20), female(25), female.cache_clear(), plain(9)
    """,
    "mutual_methods": """
        class A:
            @cache
            def even(self, n):
                log.append(n)
                return n == 0 or self.odd(n - 1)
            @cache
            def odd(self, n): return n != 0 and self.even(n - 1)
        def run():
            a = A()
            return a.even(10), a.odd(13)
    """,
    "the_wrapped_function_is_called": """
        @cache
        def f(n):
            log.append(n)
            return n and f(n - 1) + 1
        def run(): return f.__wrapped__(3), f(3), f.__wrapped__(3)
    """,
    "the_generated_names_are_taken": """
        @cache
        def f(vars, inbox, local, cached, IndexError=0):
            return vars and f(vars - 1, inbox, local, cached) + inbox + local + cached
        def run(): return f(5, 1, 2, 3)
    """,
    "a_cycle_that_raises": """
        EDGES, path = {0: [1, 2], 1: [2], 2: [], 3: [0, 4], 4: [3]}, set()
        @cache
        def f(node):
            if node in path: raise ValueError(node)
            path.add(node)
            best = max((f(other) for other in EDGES[node]), default=0)
            path.remove(node)
            return best + 1
        def run():
            log.append(f(0))
            return f(3)
    """,
    "a_method_of_an_unknown_type_decides": """
        @cache
        def f(s):
            log.append(s)
            return sum(f(s[len(w):]) for w in ("a", "aa") if s.startswith(w)) if s else 1
        def run(): return f("a" * 50)
    """,
}

#: A call of these can meet its own arguments, and the outer result then replaces the inner one.
REENTERED = {
    "a_set_marks_the_path": """
        path = set()
        @cache
        def f(node):
            if node in path: return 0
            path.add(node)
            return 1 + f((node + 1) % 3)
    """,
    "an_attribute_marks_the_path": """
        @cache
        def f(node):
            busy = node.busy
            node.busy = True
            return 0 if busy else 1 + f(node.next)
    """,
    "a_helper_marks_the_path": """
        path = {}
        def enter(node):
            if node in path: return False
            path[node] = True
            return True
        @cache
        def f(node): return enter(node) and 1 + f((node + 1) % 3)
    """,
}

FIBONACCI = """
    @{}
    def f(n): return n if n < 2 else (f(n - 1) + f(n - 2)) % 1009
"""


def rewrite(case, **options):
    source = PREAMBLE + textwrap.dedent(case)
    return source, transform.rewrite(source, **options)


def fibonacci(n):
    a, b = 0, 1
    for _ in range(n):
        a, b = b, (a + b) % 1009
    return a


@cases(SAME)
@pytest.mark.parametrize(("max_depth", "rule"), [(None, None), (500, None), (None, "frames")])
def test_the_cache_is_used_as_before(case, max_depth, rule):
    source, result = rewrite(case, max_depth=max_depth, rule=rule)
    assert {r.status for r in result.functions} == {"rewritten"}
    assert_same(load(source).run, load(result.code).run)
    assert transform.rewrite(result.code).code == result.code


@cases(REENTERED)
def test_an_entry_that_may_be_replaced_is_refused(case):
    source, result = rewrite(case)
    assert result.code == source
    assert "may meet its own arguments again" in result.functions[0].reason


@pytest.mark.parametrize("decorator", ["cache", "lru_cache(3)"])
def test_any_depth(decorator):
    f = load(rewrite(FIBONACCI.format(decorator))[1].code).f
    assert f(100_000) == fibonacci(100_000)


def test_the_depth_limit_counts_the_calls_that_miss():
    f = load(rewrite(FIBONACCI.format("cache"), max_depth=20)[1].code).f
    with pytest.raises(RecursionError):
        f(21)
    assert [f(20), f(39)] == [fibonacci(20), fibonacci(39)]


def test_a_thread_does_not_take_the_message_of_another():
    case = """
        import threading
        class Key(int):
            def __hash__(self):
                # The loop is about to look this key up, or to store its result.
                other = threading.Thread(target=lambda: log.append(f.__wrapped__(0)))
                other.start()
                other.join()
                return int(self)
        @cache
        def f(n): return f(Key(n - 1)) + 1 if n else 100
    """
    module = load(rewrite(case)[1].code)
    assert module.f(3) == 103
    assert set(module.log) == {100}


@pytest.mark.parametrize("rule", ["tabulate", "frames"])
def test_threads_share_the_cache(rule):
    f, found = load(rewrite(FIBONACCI.format("cache"), rule=rule)[1].code).f, {}
    sizes = range(5000, 5004)
    threads = [threading.Thread(target=lambda n=n: found.update({n: f(n)})) for n in sizes]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert found == {n: fibonacci(n) for n in sizes}
    assert f.cache_info().currsize == (max(sizes) + 1 if rule == "frames" else len(sizes))


#: The reads of `seen` show which levels ran, to the test but not to the module.
PURE = {
    "by_steps": "def f(n: int): return 1 if n < 2 else f(n - 1) + f(n - 2) + seen[n]",
    "over_a_range": "def f(n): return 1 if n < 1 else seen[n] + sum(f(i) for i in range(n))",
    "one_call": "def f(n): return seen[n] + f(n - 1) if n > 0 else 0",
    "started_again": "def f(n): return n if n < 2 else f(n - 1) + f(n // 2) + seen[n]",
    "in_a_loop": "def f(n): return sum(f(n - k) for k in (1, 3) if k <= n) + seen[n]",
}


class Seen(list):
    def __getitem__(self, n):
        self.append(n)
        return len(self)


@cases(PURE)
def test_a_table_lives_as_long_as_the_cache(case):
    source, result = rewrite(f"@cache\n{case}")
    assert result.functions[0].rule == "tabulate"
    runs = []
    for module in map(load, (source, result.code)):
        f, module.seen = module.f, Seen()
        for n in (9, 5, 12, 0, None, 0, 4, 6):
            f.cache_clear() if n is None else f(n)
        runs.append(sorted(module.seen))
    assert runs[0] == runs[1]


def test_a_float_does_not_leave_its_results_to_an_int():
    f = load(rewrite(FIBONACCI.format("cache"))[1].code).f
    assert [repr(f(n)) for n in (10.0, 11, 12.0)] == ["55.0", "89", "144.0"]


def test_a_bounded_cache_keeps_what_is_in_use():
    case = "@lru_cache(8)\ndef f(n: int): return n and seen[n] + f(n - 1 if n > 0 else n + 1)"
    runs = []
    for module in map(load, (rewrite(case)[0], rewrite(case)[1].code)):
        module.seen = Seen()
        for n in range(1, 20):
            module.f(-n), module.f(50)
        module.f(51)
        runs.append(module.seen)
    assert runs[0] == runs[1]


def test_a_call_that_fails_leaves_its_inner_results():
    case = "@cache\ndef f(n: int): return n and (f(n - 1) + f(n // 2)) // (n - 9000) + 1"
    f = load(rewrite(case)[1].code).f
    with time_limit(5):
        for _ in range(5000):
            with pytest.raises(ZeroDivisionError):
                f(9000)

"""Effects, errors and types that a rule could overlook. `run` must give the recursion's value."""

import sys
import textwrap

import pytest

import transform
from tests.rules.tables import cases
from tests.support import load

COLLECT = "def f(n, t): return [] if n == 0 else f(n - 1, t) + [{}]\n"
COUNTED = """
class Ticker{}:
    count = 0
    def step(self, key=None):
        self.count += 1
        return self.count
    {}
def run(): return f(3, Ticker())
"""

#: A module, and what its `run` gives.
VALUES = {
    "a property made by a call": (
        COUNTED.format("", "tick = property(step)") + COLLECT.format("t.tick"),
        [1, 2, 3],
    ),
    "a property with a named getter": (
        COUNTED.format("", "tick = property(fget=lambda s: s.step())") + COLLECT.format("t.tick"),
        [1, 2, 3],
    ),
    "an operator given by assignment": (
        COUNTED.format("", "__getitem__ = step") + COLLECT.format("t[n]"),
        [1, 2, 3],
    ),
    "a subclass behind the annotation of a builtin": (
        COUNTED.format("(dict)", "__missing__ = step")
        + COLLECT.format("t[n]").replace("(n, t)", "(n, t: dict[int, int])"),
        [1, 2, 3],
    ),
    "a method of a subclass behind the annotation of a builtin": (
        COUNTED.format("(list)", "index = step")
        + COLLECT.format("t.index(n)").replace("(n, t)", "(n, t: list)"),
        [1, 2, 3],
    ),
    "an int stepped by an unknown number": (
        """
        import math
        def f(n: int): return 0 if n < 1 else n + f(n - math.pi)
        def run(): return f(77)
        """,
        982.5222039230612,
    ),
    "a record whose field is patched": (
        """
        import dataclasses
        @dataclasses.dataclass
        class R:
            x: int
        R.x = property(lambda r: r.kept, lambda r, value: setattr(r, "kept", min(value, 5)))
        def f(n): return R(1) if n == 0 else R(9 - 3 * f(n - 1).x)
        def run(): return f(2).x
        """,
        -6,
    ),
    "a defaultdict": (
        """
        import collections, itertools
        ids = collections.defaultdict(itertools.count().__next__)
        def f(n): return [] if n == 0 else f(n - 1) + [ids[n]]
        def run(): return f(3)
        """,
        [0, 1, 2],
    ),
    "a key among spread keywords": (
        COLLECT.format("max(0, n, **t)")
        + "log = []\ndef run():\n    f(2, {'key': lambda x: log.append(x) or x})\n    return log",
        [0, 1, 0, 2],
    ),
    "membership as a later link": (
        """
        def f(n, it): return 0.0 if n == 0 else (0 < n in it) + f(n - 1, it) / 2
        def run(): return f(3, iter([3, 2, 1]))
        """,
        1.75,
    ),
    "equality without its opposite": (
        """
        class Word(str):
            def __eq__(self, other): return self.lower() == other.lower()
        def f(xs, x, i=0): return i if xs[i] == x else f(xs, x, i + 1)
        def run(): return f([Word("a"), Word("B")], "b")
        """,
        1,
    ),
    "a helper that raises on the way down": (
        """
        def validate(n):
            if n > 5: raise ValueError(n)
        def f(n):
            if n < 2: return 1
            validate(n)
            return f(n - 1) + f(n - 2)
        def run():
            try: f(9)
            except ValueError as error: return error.args
        """,
        (9,),
    ),
    "skipped levels whose strings double": (
        """
        def f(n):
            if n < 2: return "a"
            return f(n - 2) + "b" if n % 2 else f(n - 2) + f(n - 2)
        def run(): return len(f(101))
        """,
        51,
    ),
    "a named tuple as the base value": (
        """
        import collections
        def f(t: tuple, n: int): return t if n == 0 else f(t, n - 1) + (0,)
        def run(): return f(collections.namedtuple("P", "x")(4), 0).x
        """,
        4,
    ),
    "a format string": (
        """
        def f(text, n): return text % 0 if n == 0 else text % n + f(text, n - 1)
        def run(): return f("<%d>", 2)
        """,
        "<2><1><0>",
    ),
    "an int that an inner call turns into a float": (
        """
        def f(x: int, rate, n): return 0 if n == 0 else x + f(x * (1 + rate), rate, n - 1)
        def run(): return f(1000, 0.07, 30)
        """,
        94460.78632374339,
    ),
    "a guard that does not measure the sequence": (
        """
        def f(s, n):
            if n == 0 or s is None: return 1
            return f(s, n - 1) + f(s if n < 5 else s[1:], n - 1)
        def run(): return f(7, 3)
        """,
        8,
    ),
    "defaults that are replaced": (
        """
        def f(n, k=1): return k if n == 0 else f(n - 1)
        f.__defaults__ = (9,)
        def run(): return f(2, 5)
        """,
        9,
    ),
    "an assertion that fails further down": (
        """
        def f(n):
            assert n != 4, n
            return n if n < 2 else f(n - 1) + f(n - 2)
        def run():
            try: f(9)
            except AssertionError as error: return error.args
        """,
        (4,),
    ),
    "an assertion that ends a descent below the base cases": (
        """
        def f(n):
            assert n > -4, n
            return n if n in (0, 1) else f(n - 1) + f(n - 2)
        def run():
            try: f(-1)
            except AssertionError as error: return error.args
        """,
        (-4,),
    ),
    "a handler that binds a parameter": (
        """
        def f(tries, error=None):
            if tries == 0: return type(error).__name__
            try: return int("x")
            except ValueError as error: return f(tries - 1, error)
        def run(): return f(2)
        """,
        "ValueError",
    ),
    "a call while the class is being made": (
        """
        class Base:
            def __init_subclass__(cls): cls.table = cls.f(2)
        class A(Base):
            @classmethod
            def f(cls, n): return [] if n == 0 else [cls.f(n - 1), n]
        def run(): return A.table
        """,
        [[[], 1], 2],
    ),
    "a call from the class body": (
        """
        import functools
        class A:
            @staticmethod
            @functools.cache
            def f(n): return n if n < 2 else A.f(n - 1) + 1
            one = f(1)
        def run(): return A.one
        """,
        1,
    ),
    "a format that converts as it goes": (
        """
        def f(n, path):
            path.append(n)
            return "%r%% %-1s" % (path, f(n - 1, path) if n else "")
        def run(): return f(1, [])
        """,
        "[1]% [1, 0]%  ",
    ),
    "a logger that sees an outer level's exception": (
        """
        import logging
        seen, logger = [], logging.Logger("own")
        logger.addFilter(lambda record: seen.append(record.exc_info[0]))
        def f(tries):
            if tries == 0: return logger.exception("giving up")
            try: return 1 / 0
            except ZeroDivisionError: return f(tries - 1)
        def run(): return f(1) or seen[-1].__name__
        """,
        "ZeroDivisionError",
    ),
    "a helper that sees an outer level's exception": (
        """
        import sys
        def current(): return type(sys.exception()).__name__
        def f(tries):
            if tries == 0: return current()
            try: return 1 / 0
            except ZeroDivisionError: return f(tries - 1)
        def run(): return f(1)
        """,
        "ZeroDivisionError",
    ),
    "a lambda that is a generator": (
        """
        def f(n):
            made = list(map(lambda _: (yield n), "a"))
            return made + f(n - 1) if n else made
        def run(): return [next(each) for each in f(2)]
        """,
        [2, 1, 0],
    ),
    "a protocol with mutual recursion": (
        """
        import typing
        @typing.runtime_checkable
        class P(typing.Protocol):
            def a(self, n): return [self.b(n - 1)] if n else 0
            def b(self, n): return self.a(n), 1
        class Duck:
            a = b = print
        def run(): return isinstance(Duck(), P)
        """,
        True,
    ),
    "a search whose answer is only true": (
        """
        def f(t): return t[0] or any(f(kid) for kid in t[1:])
        def run(): return f(["x"]), f([0, [0], [0, ["y"]]]), f([0, [""]])
        """,
        ("x", True, False),
    ),
    **{
        f"a cached search that marks its path {how}": (
            f"""
            import functools
            class Search:
                path, todo = set(), {{0, 1, 2}}
                def enter(self, u): return u not in self.path and not self.path.add(u)
                @functools.cache
                def f(self, u):
                    {mark}
                    total = 1 + sum(self.f(v) for v in ([1], [2, 0], [1])[u])
                    return total
            def run(): return list(map(Search().f, range(3)))
            """.replace("; if", "\n                    if").replace(
                "; ex", "\n                    ex"
            ),
            [3, 2, 1],
        )
        for how, mark in {
            "through an alias": "path = self.path; if u in path or path.add(u): return 0",
            "in a method": "if not self.enter(u): return 0",
            "by an error": "try: self.todo.remove(u); except KeyError: return 0",
        }.items()
    },
    "a return after a match that seems to take all": (
        """
        def f(xs: list):
            match xs:
                case []: return 0
                case [x, *_]: return 1 + f(x)
            return 0
        def run(): return f([[1]])
        """,
        2,
    ),
    "a base case that assigns a global": (
        """
        hit = False
        def f(n):
            global hit
            if n < 2:
                hit = True
                return 1
            return f(n - 1) + f(n - 2)
        def run(): return f(3), hit
        """,
        (3, True),
    ),
    "a base case with an effect in its test": (
        """
        log = []
        def f(n):
            if n < 2: return 1 if log.append(n) or n < 2 else 7
            return f(n - 1) + f(n - 2)
        def run(): return f(2), log
        """,
        (2, [1, 0]),
    ),
    "a match that expects a float": (
        """
        def f(x):
            match x:
                case 0.5 | 1: return 2
                case _: return (x - 1) * f(x - 1)
        def run(): return f(5 / 2)
        """,
        1.5,
    ),
    "a module's attribute before a fold": (
        """
        import functools, tests.rules.shapes as settings
        def f(t):
            settings.level = len(t) + 1
            return settings.level * functools.reduce(lambda a, k: a + f(k), t, 1)
        def run(): return f([[], []])
        """,
        9,
    ),
    "a format around a fold": (
        """
        from functools import reduce
        def f(t, p):
            p.append(len(t))
            return "%s:%s" % (p, reduce(lambda a, k: a + f(k, p), t, ""))
        def run(): return f([[]], [])
        """,
        "[1]:[1, 0]:",
    ),
    "a fold whose source assigns its start": (
        """
        from functools import reduce
        def f(t): return reduce(lambda a, k: a + f(k), range(n := t), n)
        def run(): return f(3)
        """,
        7,
    ),
    "a named tuple whose defaults are replaced": (
        """
        import collections
        P = collections.namedtuple("P", "g x", defaults=(1,))
        P.__new__.__defaults__ = (3,)
        def f(n): return P(1) if n == 0 else P((r := f(n - 1)).x, r.g + n * r.x)
        def run(): return f(3)
        """,
        (11, 37),
    ),
    "a list that an effect can reach": (
        """
        def f(n, kept):
            if n == 0: return []
            head = [n]
            kept.append(head)
            kept[0].append(0)
            return head + f(n - 1, kept)
        def run(): return f(2, [])
        """,
        [2, 0, 0, 1],
    ),
}


@cases(VALUES)
@pytest.mark.parametrize("fast", [False, True])
def test_the_value_stays(case, fast):
    source, value = textwrap.dedent(case[0]), case[1]
    code = transform.rewrite(source, fast=fast).code
    assert load(source).run() == value
    assert load(code).run() == value


def test_the_hint_names_the_parameter_that_spoils_an_int():
    source = textwrap.dedent(VALUES["an int that an inner call turns into a float"][0])
    assert transform.rewrite(source).functions[0].hint.endswith("annotate rate: int")


def test_a_count_without_a_loop_takes_a_float():
    code = transform.rewrite("def f(n): return 0 if n <= 0 else 1 + f(n - 1)", fast=True).code
    assert [load(code).f(n) for n in (-2, True, 7, 2.5, 10**30)] == [0, 1, 7, 3, 10**30]


@pytest.mark.skipif(sys.version_info < (3, 12), reason="needs the `type` statement")
@pytest.mark.parametrize(
    ("define", "look"),
    [("type A = n", "A.__value__"), ("def A[T: n](): pass", "A.__type_params__[0].__bound__")],
)
def test_a_lazy_type_keeps_the_variable_of_its_level(define, look):
    source = f"def f(n):\n    {define}\n    return [] if n == 0 else f(n - 1) + [A]\n"
    source += f"def run(): return [{look} for A in f(3)]\n"
    result = transform.rewrite(source)
    assert result.functions[0].status == "rewritten"
    assert load(result.code).run() == [1, 2, 3]

"""Mutual recursion among the functions of a module, a class or an enclosing function."""

import inspect
import sys
import tracemalloc

import pytest

import transform
from tests.rules.shapes import DEEP, assert_agrees, assert_loops, assert_skipped, whole
from tests.rules.tables import cases
from tests.support import load

TAIL = {
    "even_and_odd": """
        def even(n, count=0):
            return count if n <= 0 else odd(n - 1, count + 1)
        def odd(m, seen):
            return seen if m <= 0 else even(m - 1, seen + 1)
        def run(n):
            return even(n)
        """,
    "state_machine": """
        def a(n, count):
            if n <= 0:
                return count
            return b(count + 1, n - 1) if n % 2 else c(n - 1, count + 1)
        def b(n, count):
            return c(count, n) if n % 3 else a(count, n)
        def c(n, count, *, step=1):
            return b(count + step, n - 1) if n > 0 else a(n, count)
        def run(n):
            return c(n, 0)
        """,
    "methods": """
        class A:
            def a(self, n, count):
                return self.b(n - 1, count + 1) if n > 0 else count
            def b(this, n, count):
                return this.a(n, count)
        def run(n):
            return A().b(n, 0)
        """,
}

OTHERS = {
    "recursive_descent_parser": """
        class Parser:
            def __init__(self, text):
                self.tokens = list(text[::-1])
            def take(self, token):
                return self.tokens[-1:] == [token] and self.tokens.pop()
            def sum(self):
                value = self.atom()
                while self.take("+"):
                    value += self.atom()
                return value
            def atom(self):
                if self.take("("):
                    value = self.sum()
                    self.take(")")
                    return value
                return int(self.tokens.pop())
        def run(n):
            return Parser("(1+" * n + "0" + ")" * n).sum()
        """,
    "in_an_enclosing_function": """
        def run(n):
            count = 0
            def a(m):
                nonlocal count
                if m > 0:
                    b(m)
                    count += 1
            def b(m):
                a(m - 1)
                note(count)
            a(n)
            return count
        """,
    "through_an_inner_function": """
        def f(n):
            def below(step=1):
                return note(f(n - step)) + step
            return below() if n > 0 else 0
        """,
    "local_of_one_is_a_global_of_the_other": """
        step = 1
        def a(n, count):
            return b(n - 1, count + step) if n > 0 else count
        def b(n, count):
            step = 0
            return a(n, count + step)
        def run(n):
            return a(n, 0)
        """,
    "generator_and_plain_function": """
        def items(n):
            if n > 0:
                yield total(n - 1)
                yield note(1)
        def total(n):
            return sum(items(n))
        """,
    "generators": """
        def a(n):
            if n > 0:
                yield from b(n)
                yield note(n)
        def b(n):
            chunks = a(n - 1)
            yield from chunks
            note(-n)
        def run(n):
            return len(list(a(n)))
        """,
    "coroutines": """
        async def a(n):
            return await b(n - 1) + 1 if n > 0 else 0
        async def b(n):
            if n < 3:
                await asyncio.sleep(0)
            return note(await a(n))
        def run(n):
            return asyncio.run(b(n))
        """,
    "static_and_class_methods_with_defaults": """
        class A:
            @staticmethod
            def a(n, seen=[]):
                return A.b(n - 1) + 1 if n > 0 else 0
            @classmethod
            def b(cls, n, *, seen=[]):
                return note(cls.a(n))
        def run(n):
            return A.a(n)
        """,
    "defined_under_different_statements": """
        def a(n):
            return b(n - 1) + 1 if n > 0 else 0
        if log is not None:
            def b(n):
                return note(a(n))
        def run(n):
            return b(n)
        """,
}

SHALLOW = {
    "one_method_is_overridden": """
        class A:
            def a(self, n):
                return ["a", self.b(n - 1)] if n else []
            def b(self, n):
                return ["b", self.a(n)]
        class B(A):
            def b(self, n):
                return ["B", super().b(n)]
        def run(n):
            return A().a(n), B().a(n)
        """,
    "one_tail_method_is_overridden": """
        class A:
            def a(self, n):
                return self.b(n - 1) if n else "end"
            def b(self, n):
                return self.a(n)
        class B(A):
            def b(self, n):
                return [super().b(n)]
        def run(n):
            return A().a(n), B().a(n)
        """,
    "inherited_method_has_a_generated_name": """
        Base = type("Base", (), {"_drive": lambda self: "inherited"})
        class A(Base):
            def a(self, n):
                return [self.b(n - 1)] if n else getattr(self, "_drive")()
            def b(self, n):
                return [self.a(n)]
        def run(n):
            return A().a(n)
        """,
    "in_an_enum": """
        import enum
        class Kind(enum.Enum):
            ONE = 1
            def a(self, n):
                return [self.b(n - 1)] if n else []
            def b(self, n):
                return [self.a(n)]
        def run(n):
            return Kind.ONE.a(n), len(Kind)
        """,
    "implicit_class_method_with_a_default": """
        class A:
            def __class_getitem__(cls, n, seen=[]):
                return [cls.b(n - 1)] if n else seen
            @classmethod
            def b(cls, n):
                return [cls.__class_getitem__(n)]
        def run(n):
            return A[n]
        """,
    "stop_iteration_from_a_plain_member": """
        def items(n):
            try:
                yield first(n - 1)
            except StopIteration:
                yield "stopped"
        def first(n):
            return next(iter(())) if n < 0 else list(items(n))
        """,
    "called_before_the_other_is_defined": """
        def a(n):
            return [b(n - 1)] if n else []
        early = a(0)
        def b(n):
            return [a(n), early]
        """,
    "tail_call_with_a_default_that_is_made_later": """
        def a(n):
            return b(n - 1) if n else "end"
        def b(n, seen=[]):
            seen.append(note(len(seen)))
            return a(n)
        """,
    "global_declared_in_one": """
        count = 0
        def a(n):
            global count
            count += 1
            return b(n - 1) if n else count
        def b(n):
            count = note(n)
            return a(count)
        """,
    "closure_made_in_a_tail_member": """
        def a(n, out):
            return b(n - 1, out) if n else [get() for get in out]
        def b(n, out):
            return a(n, [*out, lambda: n])
        def run(n):
            return a(n, [])
        """,
}

#: Coroutines carry a copy of each other's bodies, inside their own scope.
HIDDEN = {
    "parameter_hides_the_other_member": """
        async def a(n, c=None):
            return [await b(n - 1), c] if n else []
        async def b(n):
            return [await c(n)]
        async def c(n):
            return [await a(n, "given")]
        def run(n):
            return asyncio.run(a(n))
        """,
    "parameter_hides_a_global_of_the_other_member": """
        async def a(n, len=None):
            return [await b(n - 1), len] if n else []
        async def b(n):
            return [len(await a(n))]
        def run(n):
            return asyncio.run(a(n))
        """,
}


@cases(TAIL)
def test_tail_calls_take_constant_space(case):
    run = load(assert_loops(case, "tail")).run
    tracemalloc.start()
    try:
        run(DEEP // 10)
        assert tracemalloc.get_traced_memory()[1] < 10_000
    finally:
        tracemalloc.stop()


@cases(OTHERS)
def test_goes_deep(case):
    assert_loops(case)
    assert_loops(case, "frames", rule="frames")


@cases(SHALLOW)
def test_does_as_before(case):
    assert_agrees(case)


@cases(TAIL | OTHERS | SHALLOW)
def test_does_as_before_under_a_limit(case):
    assert_agrees(case, max_depth=50)


@cases(HIDDEN)
def test_a_copied_body_must_mean_the_same(case):
    assert_agrees(case)


def test_a_copied_body_cannot_reach_past_a_parameter_to_an_outer_variable():
    source = """
def outer(limit):
    async def a(n, limit=None):
        return await b(n - 1) if n else limit
    async def b(n):
        return limit + await a(n)
"""
    result = transform.rewrite(source, names=["outer.a"])
    assert result.code == source
    assert "limit means something else" in result.functions[0].reason


@pytest.mark.parametrize("rule", ["tail", "frames"])
def test_each_function_keeps_its_name_and_signature(rule):
    source = whole(TAIL["state_machine"])
    old, new = load(source), load(transform.rewrite(source, rule=rule).code)
    for name in "abc":
        assert getattr(new, name).__name__ == name
        assert inspect.signature(getattr(new, name)) == inspect.signature(getattr(old, name))


def test_one_member_can_be_rewritten_alone():
    case = OTHERS["recursive_descent_parser"]
    code = assert_loops(case, "frames", names=["Parser.sum"], rule="frames")
    assert "value = self.sum()" in code


def test_a_distant_member_may_not_see_the_handled_exception():
    case = """
        def a(n):
            try:
                raise KeyError(n)
            except KeyError:
                return [b(n)]
        def b(n):
            return [c(n)]
        def c(n):
            if n == 0:
                raise
            return a(n - 1)
        """
    assert_skipped(case, "sees the exception")


@pytest.mark.skipif(sys.version_info < (3, 12), reason="type parameters")
def test_a_body_may_read_its_type_parameter():
    case = """
        def a[T](n):
            return [T.__name__, b(n - 1)] if n else []
        def b(n):
            return [a(n)]
        """
    assert_skipped(case, "type parameter")

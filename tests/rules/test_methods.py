"""Methods: loop where a call reaches this very function, and call it where it does not."""

import pytest

import transform
from tests.rules.shapes import assert_agrees, assert_loops, assert_skipped, whole
from tests.rules.tables import cases
from tests.support import load

DEEP = {
    "on_self": """
        class A:
            def f(self, n):
                return note(self.f(n - 1)) + 1 if n > 0 else 0
        def run(n):
            return A().f(n)
        """,
    "on_cls": """
        class A:
            step = 0
            @classmethod
            def f(cls, n):
                return note(cls.f(n - 1)) + cls.step if n > 0 else 0
        class B(A):
            step = 1
        def run(n):
            return B.f(n)
        """,
    "static_by_class_name": """
        class A:
            @staticmethod
            def f(n, seen=[]):
                return note(A.f(n - 1)) + 1 if n > 0 else 0
        def run(n):
            return A().f(n)
        """,
    "by_class_name_past_an_override": """
        class A:
            def f(self, n):
                return note(A.f(self, n - 1)) + 1 if n > 0 else 0
        class B(A):
            def f(self, n):
                return None
        def run(n):
            return A.f(B(), n)
        """,
    "private_names": """
        class A:
            __step = 1
            def __f(self, n, *, __by=None):
                __inner = self.__f(n - 1) + self.__step if n > 0 else 0
                return note(__inner)
            def go(self, n):
                return self.__f(n)
        def run(n):
            return A().go(n)
        """,
    "super_in_the_body": """
        class Base:
            def one(self):
                return note(1)
        class A(Base):
            def f(self, n):
                return self.f(n - 1) + super().one() if n > 0 else 0
        def run(n):
            return A().f(n)
        """,
    "on_children_with_super_for_each": """
        class Base:
            def weight(self):
                return note(self.own)
        class Node(Base):
            def __init__(self, own, *children):
                self.own, self.children = own, children
            def size(self):
                return sum(child.size() for child in self.children) + super().weight()
        def run(n):
            node = Node(0)
            for _ in range(n):
                node = Node(1, node)
            return node.size()
        """,
    "on_two_fields": """
        class Node:
            def __init__(self, left=None, right=None):
                self.left, self.right = left, right
            def __iter__(self):
                return self.items()
            def items(self):
                if self.left:
                    yield from self.left.items()
                yield 1
                if self.right:
                    yield from self.right.items()
        def run(n):
            node = Node()
            for i in range(n):
                node = Node(node) if i % 2 else Node(None, node)
            return sum(node) - 1
        """,
    "on_an_annotated_field": """
        @dataclass(slots=True)
        class Link:
            rest: "Link | None"
            def length(self):
                return 0 if self.rest is None else 1 + self.rest.length()
        def run(n):
            link = Link(None)
            for _ in range(n):
                link = Link(link)
            return link.length()
        """,
    "on_a_new_instance": """
        class A:
            def __init__(self, n):
                self.n = n
            def f(self):
                return note(A(self.n - 1).f()) + 1 if self.n > 0 else 0
        def run(n):
            return A(n).f()
        """,
    "coroutine": """
        class A:
            async def f(self, n):
                return note(await self.f(n - 1)) + 1 if n > 0 else 0
        def run(n):
            return asyncio.run(A().f(n))
        """,
    "class_in_a_function": """
        def run(n):
            class A:
                def f(self, m):
                    return note(self.f(m - 1)) + 1 if m > 0 else 0
            return A().f(n)
        """,
}

#: `B(*[A])` stands for a subclass in another module. One that is seen would have `A` skipped.
OVERRIDDEN = {
    "in_a_subclass": """
        class A:
            def f(self, n):
                return [n, self.f(n - 1), self.f(0)] if n else "a"
        class B(A):
            def f(self, n):
                return "b", super().f(note(n))
        def run(n):
            return B().f(n)
        """,
    "on_the_instance_half_way": """
        class A:
            def f(self, n):
                if n == 2:
                    self.f = lambda m: ("patched", m)
                return [self.f(n - 1)] if n else []
        def run(n):
            return A().f(n)
        """,
    "by_the_same_method_of_another_instance": """
        class A:
            def f(self, n):
                return [self.tag, self.f(n - 1)] if n else []
        def run(n):
            one, other = A(), A()
            one.tag, other.tag, one.f = 1, 2, other.f
            return A.f(one, n)
        """,
    "by_the_arguments_after_the_lookup": """
        class A:
            def swap(self, n):
                self.f = note
                return n
            def f(self, n):
                return [self.f(self.swap(n - 1))] if n else []
        def run(n):
            return A().f(n)
        """,
    "in_some_children": """
        class Node:
            def __init__(self, *children):
                self.children = children
            def items(self):
                yield len(self.children)
                for child in self.children:
                    yield from child.items()
        def run(n):
            return list(Node(*[Node({n: 1}, Node())] * n, {2: 3}).items())
        """,
    "generator_that_is_looped_over": """
        class A:
            def walk(self, n):
                yield n
                if n:
                    for item in self.walk(n - 1):
                        yield [item]
        class B(*[A]):
            def walk(self, n):
                return ["list"] if n == 1 else super().walk(n)
        def run(n):
            return list(B().walk(n))
        """,
    "generator_that_is_held": """
        class A:
            def walk(self, n):
                rest = self.walk(n - 1) if n else ()
                yield note(n)
                yield from rest
        class B(*[A]):
            def walk(self, n):
                return ["list"] if note(n) == 1 else super().walk(n)
        def run(n):
            return list(B().walk(n))
        """,
    "coroutine_by_a_future": """
        class A:
            async def f(self, n):
                return [await self.f(n - 1)] if n else []
        class B(A):
            def f(self, n):
                return asyncio.ensure_future(super().f(note(n)))
        def run(n):
            return asyncio.run(A.f(B(), n))
        """,
    "class_method_by_a_static_one": """
        class A:
            @classmethod
            def f(cls, n):
                return [cls.__name__, cls.f(n - 1)] if n else []
        class B(A):
            f = staticmethod(A.f)
        def run(n):
            return A.f.__func__(B, n)
        """,
    "super_in_an_inner_class": """
        class A:
            def f(self, n):
                class Inner(list):
                    def __init__(inner, item):
                        super().__init__([item])
                return list(Inner(self.f(n - 1))) if n else []
        def run(n):
            return A().f(n)
        """,
    "super_in_new": """
        class A:
            def __new__(cls, n):
                made = super().__new__(cls)
                made.rest = A.__new__(cls, n - 1) if n else None
                return made
        def run(n):
            return A(n)
        """,
    "super_after_one_call_on_another_object": """
        class A(list):
            def f(self, n):
                return [A([*self, n]).f(n - 1), super().copy()] if n else []
        def run(n):
            return A().f(n)
        """,
    "super_at_the_end_of_tail_calls": """
        class A(list):
            def f(self, n):
                return A([*self, n]).f(n - 1) if n else super().copy()
        def run(n):
            return A().f(n)
        """,
    "super_after_self_is_reassigned": """
        class A(list):
            def f(self, n):
                self = A([*self, n])
                return [self.f(n - 1), super().copy()] if n else []
        def run(n):
            return A().f(n)
        """,
    "held_coroutine": """
        class A:
            async def f(self, n):
                return [await (self.f(n - 1) if n else asyncio.sleep(0))]
        class B(*[A]):
            async def f(self, n):
                return "b", await super().f(n)
        def run(n):
            return asyncio.run(B().f(n))
        """,
    "self_is_reassigned": """
        class A:
            def __init__(self, tag):
                self.tag = tag
            def f(self, n):
                self = A(self.tag + 1)
                return [self.f(n - 1), self.tag] if n else []
        def run(n):
            return A(0).f(n)
        """,
}

DELEGATION = """
    class Wrapper:
        def close(self):
            self._file.close()
    """


@cases(DEEP)
def test_goes_deep(case):
    assert_loops(case)


@cases(DEEP | OVERRIDDEN)
@pytest.mark.parametrize(
    "options",
    [{}, {"rule": "frames"}, {"rule": "frames", "max_depth": 50}],
    ids=["ladder", "frames", "limited"],
)
def test_reaches_what_the_original_does(case, options):
    assert_agrees(case, **options)


def test_delegation_is_left_alone():
    result = transform.rewrite(whole(DELEGATION))
    assert (result.code, result.functions) == (whole(DELEGATION), [])


def test_delegation_is_rewritten_when_asked_for_by_name():
    driver = """
    def run(n):
        wrapper = open(__import__("os").devnull)
        file = wrapper
        for _ in range(n):
            inner, wrapper = wrapper, Wrapper()
            wrapper._file = inner
        wrapper.close()
        return file.closed and n
    """
    assert_loops(DELEGATION + driver, "tail", names=["Wrapper.close"])


def test_a_method_that_the_module_replaces_is_skipped():
    case = """
        class A:
            def f(self, n):
                return n and self.f(n - 1)
        A.f = note(A.f)
        """
    assert_skipped(case, "A.f is rebound")


def test_a_choice_between_two_fields_counts_as_recursion():
    source = """
class Tree:
    def __init__(self, key, left=None, right=None):
        self.key, self.left, self.right = key, left, right
    def contains(self, key):
        child = self.left if key < self.key else self.right
        return key == self.key or (child is not None and child.contains(key))
"""
    kind, tree = load(transform.rewrite(source).code).Tree, None
    for key in range(5000):
        tree = kind(key, tree)
    assert (tree.contains(0), tree.contains(-1)) == (True, False)

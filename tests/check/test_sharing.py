"""Which lists and objects are one and the same is a part of what a function does."""

import dataclasses
from fractions import Fraction
from pathlib import PurePosixPath

import pytest
from hypothesis import strategies as st

from transform import assert_equivalent


@dataclasses.dataclass
class Box:
    content: object


@dataclasses.dataclass(frozen=True)
class Sealed:
    content: object


def twice(make):
    return lambda x: [make()] * 2, lambda x: [make(), make()]


def reused(x):
    row = []
    yield from (row, row)


def filled(x, copy):
    x[0] = x[1][:] if copy else x[1]


#: The two functions of `[[1], [1]]`, and what one of them has that the other has not.
DIFFERENT = {
    "a row repeated": (*twice(lambda: [0]), "result[1] is result[0]"),
    "a set repeated": (*twice(set), "result[1] is result[0]"),
    "an object repeated": (*twice(lambda: Box(1)), "result[1] is result[0]"),
    "a library's buffer repeated": (*twice(lambda: bytearray(1)), "result[1] is result[0]"),
    "a list in a frozen object": (*twice(lambda: Sealed([])), "result[1].content is result[0]."),
    "a shallow copy": (list, lambda x: [r[:] for r in x], "result[0] is arguments[0][0]"),
    "the other of two equal parts": (lambda x: x[0], lambda x: x[1], "result is arguments[0]["),
    "an argument inside": (lambda x: [0, x], lambda x: [0, x[:]], "result[1] is arguments[0]"),
    "an argument twice": (lambda x: (x, x), lambda x: (x[:], x[:]), "result[1] is result[0]"),
    "one item yielded twice": (reused, lambda x: iter([[], []]), "items[1] is items[0]"),
    "a change in place": (
        lambda x: filled(x, 0),
        lambda x: filled(x, 1),
        "[0][1] is arguments[0][0]",
    ),
}
ALIKE = {
    "tuples": twice(lambda: tuple(range(2))),
    "frozen objects": twice(lambda: Sealed(1)),
    "a library's values": twice(lambda: (Fraction(1, 2), PurePosixPath("a/b"))),
    "sentinels": twice(type("Nothing", (), {})),
    "the argument, or a copy": (lambda x: x, lambda x: x[:]),
    "the argument, or a deep copy": (lambda x: x, lambda x: [r[:] for r in x]),
    "the argument among several results": (lambda x: (x, 0), lambda x: (x[:], 0)),
    "the argument as the only solution": (lambda x: [x], lambda x: [x[:]]),
    "slices": twice(lambda: slice(1, 2)),
    "the argument as an item": (lambda x: iter([x]), lambda x: iter([x[:]])),
}


@pytest.mark.parametrize(("first", "second", "fact"), DIFFERENT.values(), ids=DIFFERENT)
def test_equal_values_that_share_differently_differ(first, second, fact):
    for sides in ((lambda x: first(x), second), (second, lambda x: first(x))):
        with pytest.raises(AssertionError, match="differ in sharing") as caught:
            assert_equivalent(*sides, [[1], [1]])
        assert fact in str(caught.value).replace(" is not ", " is ")
    assert_equivalent(lambda x: first(x), second, [[1], [1]], sharing=False)


@pytest.mark.parametrize(("first", "second"), ALIKE.values(), ids=ALIKE)
def test_what_cannot_change_or_is_only_handed_back_may_be_shared(first, second):
    assert_equivalent(first, second, [[1], [1]])
    assert_equivalent(second, first, [[1], [1]])


SOURCE = """
def f(xs: list[int]):
    return xs if len(xs) < 2 else [*f(xs[1:]), xs[0]]
def g(xs):
    return xs[::-1]
"""


def test_an_argument_for_a_copy_is_a_note_unless_it_is_a_rewrite(judge_source):
    verdict = judge_source(SOURCE, examples=30)
    assert verdict.status == "agrees"
    assert verdict.notes == ["on some inputs f returns an argument itself, and g a copy of it"]
    assert judge_source(SOURCE, examples=30, strict=True).difference.aspect == "sharing"


def test_a_parameter_keeps_its_name():
    def grid(sharing):
        return [[sharing]] * 2

    def rows(sharing):
        return [[sharing], [sharing]]

    with pytest.raises(AssertionError, match=r"input: +\(False\)"):
        assert_equivalent(grid, rows, sharing=False)
    assert_equivalent(grid, rows, sharing=st.booleans(), sharing_=False)

"""A rewrite is held to what it presumes, and to the depth that its original reaches."""

import textwrap

import pytest

TRIANGLE = "def f(n):\n    return 0 if n <= 0 else n / 7 + f(n - 1)\n"
SUM = "def f(n):\n    return 0 if n <= 0 else n + f(n - 1)\n"


def loop(body):
    return "def g(n):\n" + textwrap.indent(textwrap.dedent(body).strip(), "    ") + "\n"


@pytest.mark.parametrize(
    ("body", "aspect"),
    [
        ("return sum(range(n + 1))", "exception"),
        ("return 0 if n <= 0 else n * (n + 1) // 2", "result"),
        ("total = 0\nwhile n > 0:\n    total = total + n\n    n -= 1\nreturn total", "arguments"),
    ],
)
def test_a_loop_that_needs_a_real_int_differs(judge_source, body, aspect):
    assert judge_source(SUM + loop(body), 200, strict=True).difference.aspect == aspect
    annotated = SUM.replace("f(n)", "f(n: int)")
    assert judge_source(annotated + loop(body), 60, strict=True).status == "agrees"


def test_other_numbers_may_round_differently(judge_source):
    body = "total = 0\nwhile n > 0:\n    total, n = total + n * n, n - 1\nreturn total"
    source = SUM.replace("n + f", "n * n + f") + loop(body)
    assert judge_source(source, 200, strict=True).status == "agrees"


def test_an_int_may_not(judge_source):
    body = "total = 0\nwhile n > 0:\n    total, n = total + n / 7, n - 1\nreturn total"
    assert judge_source(TRIANGLE + loop(body), 200, strict=True).difference.aspect == "result"


@pytest.mark.parametrize(
    ("call", "aspect"), [("g(n - 1)", None), ("(lambda: g(n - 1))()", "depth")]
)
def test_a_rewrite_that_takes_more_frames_a_level_differs(judge_source, call, aspect):
    verdict = judge_source(SUM + loop(f"return 0 if n <= 0 else n + {call}"), 100, strict=True)
    assert (verdict.difference and verdict.difference.aspect) == aspect
    assert verdict.depth > 70

"""Checks for tables of cases. A case is the source of a module; its last function is run."""

import ast
import itertools
import math
import random
import textwrap
from fractions import Fraction

import pytest

import transform
from tests.support import assert_same, load, outcome, reentered

PREAMBLE = """\
import math
from collections import namedtuple
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

MOD = 10**9 + 7
"""
_INTS = [0, 1, 2, 3, 4, 5, 7, 12, 35, 104, -1, -4]
#: The inputs for a parameter go by its name. Any other name gets ints.
_INPUTS = {
    "s t": ["", "a", "aab", "Ab c", "x1x23", "racecar", "1234", "101", "pixpi"],
    "c": ["a", "x"],
    "xs ys": [[], [1], [3, 1, 2], [2, 2, 5, 5, 7], [0, -1, 4, 9], [1, 2, 3, 4, 5, 6]],
    "fs": [[], [0.1, 0.2, 0.3], [1e16, 1.0, -1e16, 1], ["a", "b"], [1, True, 1.0]],
    "v": [0.1, 1.7, 2, -3, Fraction(1, 3)],
}
_MAX_CALLS = 60


def cases(table):
    """Run a test once for each named case of a table, as `case`."""
    return pytest.mark.parametrize("case", table.values(), ids=table)


def module(case):
    """The whole source of a case."""
    return PREAMBLE + textwrap.dedent(case)


def _entry(source):
    return [node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)][-1]


def _inputs(function, largest):
    required = function.args.args[: len(function.args.args) - len(function.args.defaults)]
    pools = {name: pool for names, pool in _INPUTS.items() for name in names.split()}
    ints = [value for value in _INTS if value <= largest]
    every = list(itertools.product(*(pools.get(parameter.arg, ints) for parameter in required)))
    return random.Random(0).sample(every, min(len(every), _MAX_CALLS))


def arguments(source, largest):
    """Argument lists for the last function of a module."""
    return _inputs(_entry(source), largest)


def compare(source, code, largest=math.inf):
    """Assert that two modules' last functions agree wherever the first one ends.

    `largest` bounds the ints, for a recursion that takes exponential time.
    """
    entry = _entry(source)
    # The probe is a copy of its own, so that the other two see the same calls.
    probe, original, rewritten = (getattr(load(t), entry.name) for t in (source, source, code))
    answered = []
    for args in _inputs(entry, largest):
        if outcome(probe, *args).error != "RecursionError":
            if assert_same(original, rewritten, *args).error is None:
                answered.append(args)
    deep = next((args for args in answered if reentered(original, *args)), None)
    assert deep is not None, "no input makes the original recurse and answer"
    assert not reentered(rewritten, *deep)


def assert_rewritten(case, rule, **options):
    """Assert that the ladder picks `rule` and that the result is equivalent. Returns the result."""
    source = module(case)
    result = transform.rewrite(source, **options)
    (report,) = result.functions
    assert (report.status, report.rule, report.reason) == ("rewritten", rule, None)
    assert report.space == ("heap" if rule == "stack" else "constant")
    compare(source, result.code)
    assert transform.rewrite(result.code, **options).code == result.code
    return result


def assert_declined(case, rule, reason, **options):
    """Assert that `rule` refuses for `reason`, and that what the ladder does instead is right."""
    source = module(case)
    alone = transform.rewrite(source, rule=rule, **options)
    (report,) = alone.functions
    assert (report.status, alone.code) == ("skipped", source)
    assert reason in report.reason
    result = transform.rewrite(source, **options)
    if result.code != source:
        compare(source, result.code)


def rewritten(case):
    """The last function of a case, rewritten and ready to call."""
    source = module(case)
    return getattr(load(transform.rewrite(source).code), _entry(source).name)


def body(case):
    """The text of the last function's new body, without its indentation."""
    code = transform.rewrite(module(case)).code
    return textwrap.dedent("".join(code.splitlines(keepends=True)[_entry(code).lineno :]))

"""The cases that the rules are tested on, for their derivations to be tested on too.

A fixed sample of them is used, unless the environment sets UNRECURSE_ALL_CASES.
"""

import functools
import os
import zlib

from tests import test_traps
from tests.algorithms.discovery import source_of
from tests.rules import (
    shapes,
    tables,
    test_accumulator,
    test_counting,
    test_euclid_spellings,
    test_fast,
    test_frames,
    test_halving,
    test_methods,
    test_mutual,
    test_stack,
    test_tabulate,
    test_tail,
    test_triple,
)
from tests.support import load, outcome
from transform.model.options import Options
from transform.pipeline.derive import derive

_IS_ALL = bool(os.environ.get("UNRECURSE_ALL_CASES"))
_CALLS = 16
#: Some cases take exponential time.
_LARGEST = 7


def _named(module, prepare, *names):
    prefix = module.__name__.rpartition("test_")[2]
    found = [item for name in names for item in getattr(module, name).items()]
    # A declined case comes before its reason.
    return {f"{prefix}:{k}": prepare(v if isinstance(v, str) else v[0]) for k, v in found}


TRAPS = test_traps.TRAPS
SPELLINGS = _named(test_euclid_spellings, tables.module, "CLASSIC")
CASES = (
    SPELLINGS
    | _named(test_euclid_spellings, tables.module, "ON_THE_STACK")
    | _named(test_tail, tables.module, "REWRITTEN", "DECLINED")
    | _named(test_accumulator, tables.module, "REWRITTEN", "DECLINED")
    | _named(test_triple, tables.module, "REWRITTEN", "DECLINED")
    | _named(test_stack, lambda case: shapes.whole(test_stack.returning(case)), "EXPRESSIONS")
    | _named(test_tabulate, tables.module, "WINDOW", "UPWARD", "TABLE", "DECLINED", "UNUSUAL")
    | _named(test_halving, tables.module, "BY_BITS", "COUNTED")
    | _named(test_counting, tables.module, "COUNTED", "LEFT_AS_WHILE")
    | _named(test_fast, tables.module, "INDEXED", "LEFT_ALONE")
    | {f"fast:{name}": tables.module(case) for name, (_, case) in test_fast.NUMBERS.items()}
    | _named(test_stack, shapes.whole, "STATEMENTS")
    | _named(test_frames, shapes.whole, "PLAIN", "GENERATORS", "COROUTINES", "SHALLOW", "SKIPPED")
    | _named(test_methods, shapes.whole, "DEEP", "OVERRIDDEN")
    | _named(test_mutual, shapes.whole, "TAIL", "OTHERS", "SHALLOW", "HIDDEN")
)


def sample(table, one_in=12):
    """Run a test, as `case`, on some cases of a table. A new case does not change which."""
    kept = (key for key in table if _IS_ALL or zlib.crc32(key.encode()) % one_in == 0)
    return tables.cases({key: table[key] for key in kept})


@functools.cache
def reference_derivation(module, name):
    """The derivation for a function of `algorithms`, which several tests look at."""
    return derive(source_of(module), name, "m.py", Options())


@functools.cache
def inputs_of(source):
    """Small inputs on which the last function of a module ends."""
    entry = tables._entry(source)
    probe = getattr(load(source), entry.name)
    inputs = tables._inputs(entry, _LARGEST)[:_CALLS]
    if "def note(" in source:
        inputs = [(n,) for n in (0, 1, 2, 3, 6)]
    return [args for args in inputs if outcome(probe, *args).error != "RecursionError"]


def drivers(source, code):
    """The last function of each of two modules, and the inputs on which the first one ends."""
    inputs, name = inputs_of(source), tables._entry(source).name
    assert inputs
    return getattr(load(source), name), getattr(load(code), name), inputs

"""Hold each rewrite of a program to the promise."""

import itertools
import math
import re
import traceback
import warnings
from dataclasses import dataclass, field
from decimal import Decimal
from random import Random

import transform
from tests.generated.programs import generate
from tests.generated.running import compiled, run, scripts
from tests.generated.values import evaluated, is_close

_ERROR = re.compile(r"raised (\w+)")
_MAX_N = 5
#: The next larger n is tried only after a run with at most this many calls.
_MAX_CALLS = 25
#: Given arguments that need more calls than this, as if they miss the base case, are dropped.
_MAX_GIVEN = 200


@dataclass
class Fault:
    """A broken promise."""

    kind: str
    #: The rule that was asked for; None for the whole ladder.
    rule: str | None
    detail: str = ""
    output: str = ""


@dataclass
class Verdict:
    """The reports of the ladder, the rules whose output was run, and the first fault."""

    functions: list = field(default_factory=list)
    rules: list = field(default_factory=list)
    fault: Fault | None = None


def judge(program, rules=None):
    """Try the ladder and each rule below the one that it takes, or else just `rules`."""
    verdict = Verdict()
    with warnings.catch_warnings(action="ignore"):
        expected = _expected(program)
        todo = list(rules or [None])
        while todo and not verdict.fault:
            rule = todo.pop(0)
            try:
                result = _rewrite(program.source, program, rule)
                verdict.fault = _fault(program, rule, result, expected)
            except Exception as error:
                place = traceback.extract_tb(error.__traceback__)[-1]
                kind = f"{type(error).__name__} in {place.name}"
                verdict.fault = Fault(kind, rule, traceback.format_exc(-4))
                break
            used = [name for name in transform.RULE_NAMES if name in _rules(result)]
            verdict.rules += used
            if not rule:
                verdict.functions = result.functions
            if used and not rule and not rules:
                todo += transform.RULE_NAMES[transform.RULE_NAMES.index(used[0]) + 1 :]
    return verdict


def trial(seed):
    """The program of a seed, and the verdict on it."""
    program = generate(Random(seed))
    return program, judge(program)


def _rewrite(source, program, rule):
    result = transform.rewrite(source, rule=rule, max_depth=program.max_depth, fast=program.fast)
    for report in result.functions:
        if "internal error" in (report.reason or ""):
            raise RuntimeError(report.reason)
    return result


def _rules(result):
    return {report.rule for report in result.functions}


def _expected(program):
    """The original's runs, by arguments and script."""
    code, runs = compiled(program.source), {}
    if program.arguments:
        runs = {
            (arguments, 0): run(code, arguments, 0, _MAX_GIVEN) for arguments in program.arguments
        }
        return {key: old for key, old in runs.items() if "raised RecursionError" not in old.events}
    for n in map(str, range(_MAX_N + 1)):
        first = runs[n, 0] = run(code, n)
        if {"raised RecursionError", "raised NameError"} & set(first.events):
            raise ValueError(f"the original is broken:\n{program.source}")
        runs |= {(n, script): run(code, n, script) for script in scripts(first)[1:]}
        if first.calls > _MAX_CALLS:
            break
    return runs


def _fault(program, rule, result, expected):
    if not any(_rules(result)):
        return None if result.code == program.source else Fault("changed though skipped", rule)
    code, limit = compiled(result.code), program.max_depth
    # A call that goes through an override comes back in from outside.
    is_flat = "Override" not in program.source and not any(f.reason for f in result.functions)
    names = {report.name for report in result.functions}
    # Generated frames must not nest either, but Python closes an abandoned one inside another.
    inside = () if "yield" in program.source else tuple(f"{name}." for name in names)
    most = 2 if "cache" in program.source else 1  # the loop calls the function to fill its cache
    levels_a_step = 2 if "def inner" in program.source else 1
    presumes = any(report.assumptions for report in result.functions)
    for (arguments, script), old in expected.items():
        where, values = f"main({arguments}), script {script}", evaluated(arguments)
        may_round = presumes and any(type(value) is not int for value in values)
        depth = math.inf if program.arguments else (values[0] + 1) * levels_a_step
        try:
            new = run(code, arguments, script)
        except AssertionError:
            if _errors(old) and any(value in (math.inf, -math.inf) for value in _floats(values)):
                continue  # an endless recursion, though an error in its arithmetic cut it short
            return Fault("endless", rule, where, result.code)
        if limit and depth > limit and not _is_within(old, limit):
            # A table answers some calls without going down.
            is_deep = is_flat and "tabulate" not in _rules(result) and _must_stop(program, old)
            if is_deep and "raised RecursionError" not in new.events:
                return Fault("no limit", rule, where, result.code)
        elif found := _departure(program, old, new, may_round, "triple" in _rules(result)):
            return Fault(found[0], rule, f"{where}: {found[1]}", result.code)
        nested = [
            f for f, k in new.levels.items() if k > most and (f in names or f.startswith(inside))
        ]
        if is_flat and nested:
            return Fault("still recursive", rule, f"{where}: {nested}", result.code)
    again = _rewrite(result.code, program, rule).code
    return None if again == result.code else Fault("second run", rule, again, result.code)


def _floats(values):
    return [value for value in values if isinstance(value, float | Decimal)]


def _departure(program, old, new, may_round, or_int):
    """The kind and the detail of what the new run does that the promise does not allow."""
    if new.arguments != old.arguments:
        return "argument changed", f"{old.arguments} became {new.arguments}"
    if new.events == old.events:
        return _early_release(old, new)
    failed = [bool(_errors(each)) for each in (old, new)]
    if _is_excused(program, old, new) or (program.arguments and all(failed)):
        return None  # in pure arithmetic, another level's error may come first
    if may_round and not any(failed) and is_close(old.result, new.result, or_int):
        return None
    errors = sorted(_errors(new) - _errors(old))
    return f"new {errors[0]}" if errors else "differs", _difference(old, new)


def _early_release(old, new):
    """An object may live longer than it did. A traceback keeps it past its level, so need not."""
    held = len(list(itertools.takewhile(lambda event: not _ERROR.match(event), old.events)))
    for number, (before, after) in enumerate(zip(old.releases, new.releases, strict=True)):
        if after < min(before, held) and not old.is_void:
            return "released early", f"object {number} went after {after} events, not {before}"
    return None


def _errors(record):
    """The classes of the errors that reached the caller."""
    return {found[1] for found in map(_ERROR.match, record.events) if found}


def _is_excused(program, old, new):
    """Whether the difference is one that the manual lists."""
    error = "raised TypeError"
    if error in old.events and error in new.events and "Override" in program.source:
        before = old.events[: old.events.index(error)]
        if "sum(" in program.source and new.events[: len(before)] == before:
            return True  # an override's result that cannot be summed fails after later calls
    return old.is_void


def _is_within(old, limit):
    """Whether the original stayed within the limit."""
    return _is_measured(old) and sum(old.levels.values()) - 1 <= limit


def _must_stop(program, old):
    """Whether the original went past the limit, with nothing there to replace the error."""
    plain = "try:" not in program.source and "Guard" not in program.source
    return plain and _is_measured(old) and max(old.levels.values()) > program.max_depth


def _is_measured(old):
    """A profiler misses levels of generators, and pure arithmetic may fail later than it did."""
    return not old.is_lazy and not _errors(old)


def _difference(old, new):
    pairs = itertools.zip_longest(old.events, new.events)
    index = next(i for i, (before, after) in enumerate(pairs) if before != after)
    part = slice(max(index - 2, 0), index + 3)
    return f"from event {part.start}, {old.events[part]} became {new.events[part]}"

"""Let the original judge the readings of its parameters, and mend one that is too narrow."""

import ast
import copy
import itertools
import random
from collections.abc import Iterable
from types import CodeType

from .inputs.plans import Inputs
from .inputs.routines import tree_of
from .inputs.slots import Plan
from .inputs.styles import STYLES, Source
from .outcome import MISFITS
from .trials import Budget, Pair, Trial

#: How many changes are made to a reading, how many are tried for each, and on how many inputs.
_MENDINGS, _TRIED, _PROBES = 3, 60, 8


def suitable(pair: Pair, inputs: Inputs) -> list[Plan]:
    """The plans whose inputs the original takes."""
    if len(inputs.plans) == 1:
        return inputs.plans
    pair = copy.copy(pair)
    pair.where = ()  # so few inputs may all miss it
    probes = _probes(pair, inputs, inputs.plans, range(16))
    scores = list(map(_worth, probes))
    best = max(scores)
    if not _misfits(probes[0]):  # the likeliest reading may only need more luck with its values
        scores[0] = best
    return [plan for plan, score in zip(inputs.plans, scores, strict=True) if score >= best / 3]


def mended(pair: Pair, inputs: Inputs, plan: Plan, reached: set[int]) -> Plan | None:
    """A plan like this one that gets to statements not `reached`, or makes far fewer type errors.

    One guess at a type is changed at a time, and the change that gets furthest is kept.
    """
    codes = [code for code in pair.original.reach.codes if _is_followed(code, pair, reached)]
    found, reached, entered = None, set(reached), set(reached)
    (own,) = _probes(pair, inputs, [plan], range(_PROBES))
    for _ in range(_MENDINGS):
        if not missed(codes, reached) and _misfits(own) < 2:
            break
        plans = list(itertools.islice(inputs.neighbours(plan), _TRIED))
        probes = dict(zip(plans, _probes(pair, inputs, plans, range(_PROBES)), strict=True))
        ranks = {
            each: (
                len(_lines(trials, True) - reached),
                len(_lines(trials) - entered),
                _worth(trials),
            )
            for each, trials in probes.items()
        }
        fits_better = 0, 0, max(2.5 * _worth(own), 2 if _misfits(own) > 1 else _PROBES)
        if max(ranks.values(), default=fits_better) <= fits_better:
            break
        plan = max(plans, key=ranks.__getitem__)
        own = probes[plan]
        # Among so many plans, one may come to a rare statement by luck, but will not do so again.
        (again,) = _probes(pair, inputs, [plan], range(_PROBES, 5 * _PROBES))
        if any(ranks[plan][:2]) and not (_lines(again, True) - reached or _lines(again) - entered):
            break
        found = plan if ranks[plan][0] or not ranks[plan][1] else found
        reached |= _lines(own, True)
        entered |= _lines(own)
    return found


def _lines(trials: list[Trial], must_return: bool = False) -> set[int]:
    return {line for t in trials if t.has_returned or not must_return for line in t.lines}


def _is_followed(code: CodeType, pair: Pair, reached: set[int]) -> bool:
    """Whether its lines are noted, and it is no method that these calls never come to."""
    if pair.watched is not None:
        return code in pair.watched
    is_own = pair.original.written is not None and code is pair.original.written.__code__
    return is_own or any(line in reached for _, _, line in code.co_lines())


def missed(codes: Iterable[CodeType], reached: set[int]) -> list[int]:
    """The first lines of the code's own statements that never ran, raises apart."""
    found = set()
    for code in codes:
        own = {line for _, _, line in code.co_lines() if line and line > code.co_firstlineno}
        for node in ast.walk(tree_of(code.co_filename)):
            if isinstance(node, ast.Return | ast.Assign | ast.AugAssign | ast.Expr):
                span = range(node.lineno, (node.end_lineno or node.lineno) + 1)
                if node.lineno in own and reached.isdisjoint(span):
                    found.add(node.lineno)
    return sorted(found)


def _probes(pair: Pair, inputs: Inputs, plans: list[Plan], seeds: range) -> list[list[Trial]]:
    """What the original makes of some inputs of each plan."""
    calls = [
        plan.make(Source(STYLES[1 + i % 2], inputs.vocabulary, random.Random(i))).value
        for plan in plans
        for i in seeds
    ]
    trials = list(pair.run(calls, Budget(2000, 0.05), "probe"))
    return [trials[i : i + len(seeds)] for i in range(0, len(trials), len(seeds))]


def _misfits(trials: list[Trial]) -> int:
    return sum(t.raised in MISFITS or t.status == "unusable" for t in trials)


def _worth(trials: list[Trial]) -> float:
    worth = sum(1 if t.depth > 1 or t.steps > 8 else 0.1 for t in trials if t.has_returned)
    return (worth + 0.1) / (1 + _misfits(trials))

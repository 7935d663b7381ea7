"""Shrink an input on which two variants differ."""

import itertools
import time
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from .inputs.plans import Inputs
from .inputs.shapes import Drawn
from .inputs.shrinking import simpler
from .inputs.terms import Term
from .trials import Budget, Pair, Trial
from .values.fingerprints import fingerprint

#: Shrinking stops after this long.
_SECONDS = 2.0
#: How many simpler inputs are made at a time.
_BATCH = 24


def shrunk(
    pair: Pair, inputs: Inputs, culprit: Term, trial: Trial, budget: Budget
) -> tuple[Term, Trial]:
    """A simpler input that differs too, beyond doubt, with its trial; or else the given ones."""
    if culprit.shape is None:  # the user wrote it
        return culprit, trial
    seen, quick = {fingerprint(culprit.value)}, replace(budget, seconds=0.1)
    deadline = time.monotonic() + _SECONDS

    def untried(terms: Iterable[Term]) -> Iterator[Term]:
        for term in itertools.takewhile(lambda _: time.monotonic() < deadline, terms):
            if fingerprint(term.value) not in seen:
                yield term

    def first_to_differ(terms: list[Term]) -> Term | None:
        with closing(pair.run([term.value for term in terms], quick, "quick")) as trials:
            for term, found in zip(terms, trials, strict=True):
                seen.add(fingerprint(term.value))
                # It must show the same fault, and not a stricter check of arguments.
                if found.difference and found.doubt in (None, trial.doubt):
                    return term
                if time.monotonic() > deadline:
                    break
        return None

    def differs_with(drawn: Term, value: Any) -> bool:
        return bool(first_to_differ([best.replaced({drawn: Term(drawn.shape, value)})]))

    best = culprit
    options = untried(simpler(best, inputs.vocabulary))
    while batch := list(itertools.islice(options, _BATCH)):
        if better := first_to_differ(batch):
            best, options = better, untried(simpler(better, inputs.vocabulary))
    for drawn in [term for term in best.walk() if isinstance(term.shape, Drawn)][:3]:
        deadline = time.monotonic() + _SECONDS
        with pair.original.world.entered():
            value = drawn.shape.batch.shrink(drawn.value, partial(differs_with, drawn))
        best = best.replaced({drawn: Term(drawn.shape, value)})
    if best is not culprit:
        (confirmed,) = pair.run([best.value], budget, "certain")
        if confirmed.difference:
            return best, confirmed
    return culprit, trial

"""The child's side of `compare`: agreement, cost and depth of any number of variants."""

import itertools
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial

from .inputs import deep, expressions
from .inputs.plans import Inputs
from .measuring import Cost, Meter, measure
from .outcome import observe
from .process.child import Message, Send
from .process.forks import forked
from .search import Search
from .tracing import Tracer
from .trials import Pair
from .values.display import show
from .values.recipes import Call
from .workshop import Workshop

#: How many inputs the variants are timed on.
_WORKLOAD = 8
#: The depth from which an input is deep: past Python's usual limit.
_DEEP = 1200


def compare(request: Message, send: Send) -> None:
    """Send one message with a row for each variant. The first variant is the reference."""
    shop = Workshop(request, send)
    variants = shop.variants()
    reference = variants[0]
    sized = {n: expressions.sized(request["input"], n, reference.world) for n in request["sizes"]}
    given = list(sized.values())
    for call in given[:1]:
        expressions.require_fit("--input", call, reference)
    searches: list[Search] = []
    rows: list[Message] = []
    limited: list[Search] = []
    for index, variant in list(enumerate(variants))[1:] or [(0, reference)]:
        inputs = shop.inputs([reference, variant], False, given[:2])
        pair = Pair(reference, variant, shop.scratch, patient=True)
        pair.where = shop.preconditions([reference])
        searches.append(shop.search(pair, inputs, f"checking {variant.label}"))
        if request["variants"][index]["is_generated"] and request["max_depth"]:
            # A loop follows the recursion that it was made from.
            pair.max_depth, pair.source = request["max_depth"], variants[index - 1]
            limited.append(searches[-1])
        rows.append({"verdict": searches[-1].run().as_json()})
    rows = [{"verdict": None}, *rows][: len(variants)]
    meters = [Meter(v, v.twins(reference), shop.scratch) for v in variants]
    workload = _workload([*limited, *searches])
    costs = measure(meters, workload, lambda: shop.progress("timing", 0, 1)) if workload else []
    for row, cost in zip(rows, costs, strict=False):
        row.update(asdict(cost))
    for row, points in zip(rows, _growth(shop, meters, sized), strict=True):
        row["sizes"] = points
    found = _deep_input(shop, meters, searches[0], inputs, given, workload)
    for row, failure in zip(rows, found[1] if found else (), strict=False):
        row["deep"] = failure or "survives"
    deep_input = show(found[0], 100) if found else None
    send({"rows": rows, "inputs": len(workload), "deep_input": deep_input})


def _workload(searches: list[Search]) -> list[Call]:
    """The inputs that took most steps, among those that all variants which agree have finished.

    They are drawn from the first search that agrees.
    """
    lists = [search.ledger.evidence for search in searches if search.verdict.status == "agrees"]
    lists = lists or [max((search.ledger.evidence for search in searches), key=len)]
    ceiling = min(max((steps for _, steps in each), default=0) for each in lists)
    ranked = sorted(lists[0], key=lambda entry: -entry[1])
    return [term.value for term, steps in ranked if steps <= ceiling][:_WORKLOAD]


def _growth(shop: Workshop, meters: list[Meter], sized: dict[int, Call]) -> list[list[Message]]:
    """Each variant's cost at each size. One that was too slow is not tried on a larger size."""
    curves: list[list[Message]] = [[] for _ in meters]
    for done, (size, call) in enumerate(sized.items()):
        live = [
            i for i, curve in enumerate(curves) if not done or curve[-1]["failure"] != "too slow"
        ]
        tell = partial(shop.progress, f"timing at n={size}", done, len(sized))
        costs = dict(zip(live, measure([meters[i] for i in live], [call], tell), strict=True))
        for index, curve in enumerate(curves):
            curve.append({"size": size, **asdict(costs.get(index, Cost(failure="too slow")))})
    return curves


def _deep_input(
    shop: Workshop,
    meters: list[Meter],
    search: Search,
    inputs: Inputs,
    sized: list[Call],
    workload: list[Call],
) -> tuple[Call, list[str | None]] | None:
    """An input that takes a recursive variant past the limit, and how each variant fares on it."""
    recursive = next((meter for meter in meters if meter.variant.reach.is_recursive), None)
    if recursive is None or not workload:
        return None
    fallback, tries = None, 0
    generated = deep.candidates(search.plans[0], inputs.vocabulary, workload[0])
    for index, call in enumerate(itertools.chain(sized[-1:], generated)):
        shop.progress("looking for a deep input", index, 48)
        if _is_deep(recursive, call):
            failures = [meter.failure(call) for meter in meters]
            if None in failures:
                return call, failures
            # Perhaps the recursion has no end on this input.
            fallback, tries = fallback or (call, failures), tries + 1
            if tries == 2:
                break
    return fallback


def _is_deep(meter: Meter, call: Call) -> bool:
    """Whether the call overflows the stack, or would if the module had not raised the limit."""

    def work() -> Iterator[bool]:
        tracer = Tracer(100 * _DEEP)
        outcome = observe(meter.variant, call, meter.twins, meter.scratch, 1, tracer, 50)
        yield tracer.depth > _DEEP or outcome.failure == "raised RecursionError"

    return meter.failure(call) == "RecursionError" or list(forked(work)) == [True]

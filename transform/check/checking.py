"""The child's side of `check`: compare rewritten functions with their originals."""

import ast
import contextlib
from collections.abc import Iterator
from itertools import islice
from types import CodeType

from ..syntax.tree import FUNCTIONS
from .inputs import expressions
from .inputs.routines import tree_of
from .preconditions import Precondition
from .process.child import JobError, Message, Send
from .process.loader import World
from .reach import codes_in, plain_name
from .readings import missed
from .trials import Pair
from .variants import Variant
from .verdict import Difference, Verdict
from .workshop import Workshop

#: How many callers are tried when a function cannot be checked by itself.
_CALLERS = 3


def check_pair(request: Message, send: Send) -> None:
    """Compare two given functions. The original is the first, unless only the second recurses."""
    shop = Workshop(request, send)
    sides = sorted(shop.variants(), key=lambda side: not side.reach.is_recursive)
    inputs = shop.inputs(sides, False)
    pair = Pair(sides[0], sides[1], shop.scratch, where=shop.preconditions(sides))
    verdict = shop.search(pair, inputs, sides[0].label).run()
    send({"verdict": verdict.as_json(), "labels": [side.label for side in sides]})


def check_rewrite(request: Message, send: Send) -> None:
    """Send a verdict on each of `functions`, which are pairs of a name and a line."""
    shop, path = Workshop(request, send), request["path"]
    original = shop.world(path, request["source"])
    rewritten = shop.world(path, request["rewritten"], True, 3 + 5 * original.seconds)
    if shop.terms.args:  # a faulty expression is an error, and not a want of evidence
        expressions.strategies(shop.terms.args, original)
    for name, line in request["functions"]:
        send({"index": [name, line], **_check(shop, original, rewritten, name, line)})


def _check(shop: Workshop, original: World, rewritten: World, name: str, line: int) -> Message:
    best: Message | None = None
    misfit: JobError | None = None
    for entry in islice(_entries(original, name, line), 1 if shop.terms.args else 1 + _CALLERS):
        watched = frozenset(_definitions(entry, name, line))
        try:
            candidate = Variant.find(rewritten, entry.label, entry.label)
        except JobError as error:
            lost = Difference("()", "definition", "is defined", str(error))
            return {"verdict": Verdict("differs", difference=lost).as_json()}
        where, unfit = _preconditions(shop, entry)
        own = (code for code in entry.reach.codes if code.co_filename == original.filename)
        reached = sorted(set(map(plain_name, own)))
        assumed = {text for each in reached for text in shop.request["assumptions"].get(each, ())}
        try:
            inputs = shop.inputs(
                [entry, candidate],
                True,
                is_exact=name in shop.request["declared"],
                may_share="no cell is met twice" not in assumed,
            )
            pair = Pair(entry, candidate, shop.scratch, True, watched, shop.request["max_depth"])
            pair.where, pair.assumes_success = where, "nothing raises" in assumed
            search = shop.search(pair, inputs, name)
            verdict = search.run()
        except JobError as error:
            misfit = misfit or error
            continue
        verdict.notes += [f"--where does not apply: {why}" for why in unfit.values()]
        if verdict.status == "agrees" and (lines := missed(watched, search.ledger.lines)):
            verdict.notes.append(f"no input reached line {', '.join(map(str, lines))}")
        message: Message = {"verdict": verdict.as_json(), "reaches": reached, "unfit": unfit}
        message["through"] = entry.label if entry.label != name else None
        if verdict.status != "inconclusive":
            return message
        best = best or message
        if where:  # a caller would not keep to it
            break
    are_args_for_it = shop.terms.args and len(shop.request["functions"]) == 1
    if misfit and not best and are_args_for_it:
        raise misfit
    advice = f"not checked: {misfit or 'no function or method of the module reaches it'}"
    return best or {"verdict": Verdict(seed=shop.terms.seed, advice=advice).as_json()}


def _preconditions(shop: Workshop, entry: Variant) -> tuple[list[Precondition], dict[str, str]]:
    """Those that fit, and why each of the others does not. They may be for other functions."""
    fitting, unfit = [], {}
    for text in shop.terms.where:
        try:
            fitting.append(Precondition(text, [entry]))
        except JobError as error:
            unfit[text] = str(error)
    return fitting, unfit


def _entries(world: World, name: str, line: int) -> Iterator[Variant]:
    """Ways in: the function itself or the one that defines it, and then those that call it."""
    parts = name.split(".")
    around = [".".join(parts[:end]) for end in range(len(parts), 0, -1)]
    tree = tree_of(world.filename)
    others = [node.name for node in tree.body if isinstance(node, FUNCTIONS)]
    for kind in (node for node in tree.body if isinstance(node, ast.ClassDef)):
        others += [f"{kind.name}.{n.name}" for n in kind.body if isinstance(n, ast.FunctionDef)]
    for label in dict.fromkeys([*around, *others]):
        with contextlib.suppress(JobError):
            entry = Variant.find(world, label, label)
            is_class = isinstance(entry.function, type) and not label.endswith("__")
            if not is_class and any(_definitions(entry, name, line)):
                yield entry


def _definitions(entry: Variant, name: str, line: int) -> Iterator[CodeType]:
    """The code of the `def` at a line. A name may be defined more than once."""
    for code in entry.reach.codes:
        if code.co_filename == entry.world.filename and plain_name(code) == name:
            if code.co_firstlineno <= line <= max(_lines(code), default=line):
                yield code


def _lines(code: CodeType) -> set[int]:
    return {line for inner in codes_in(code) for _, _, line in inner.co_lines() if line}

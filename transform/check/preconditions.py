"""`--where`: which inputs the functions are meant for, and a guess at that if nobody has said."""

import builtins
import dis
import inspect
import itertools
import math
import symtable
from collections.abc import Callable, Iterator, Sequence
from types import CodeType
from typing import Any

from .annotations import is_spread, signature_of
from .process import effects
from .process.child import JobError
from .process.limits import Stop, within
from .reach import codes_in
from .requests import compiled_precondition
from .values.recipes import Call, realise
from .variants import Variant


class Precondition:
    """An expression over the parameters of either side, or a function that takes some of them."""

    def __init__(self, test: str | Callable[..., Any], sides: Sequence[Variant]) -> None:
        """Raises `JobError` if it needs a name that the sides do not have."""
        self._sides = sides
        self._test = test
        #: The literals of the expression, which inputs may have to match.
        self.constants: list[Any] = []
        own = {name for side in sides if side.signature for name in side.signature.parameters}
        written = sides[0].written
        self._globals = {
            "itertools": itertools,
            "math": math,
            **(written.__globals__ if written else {}),
        }
        if isinstance(test, str):
            try:
                self._code = compiled_precondition(test)
            except ValueError as error:
                raise JobError(str(error)) from None
            self.constants = _constants(self._code)
            known = own | self._globals.keys() | vars(builtins).keys()
            if unknown := sorted(_free_names(test) - known):
                raise JobError(
                    f"{sides[0].label} has no parameter {unknown[0]}, which is in {test!r}"
                )
            return
        signature = signature_of(test)
        parameters = signature.parameters.values()
        self.constants = _constants(test.__code__) if inspect.isfunction(test) else []
        #: The names that the function takes, or None if it takes the arguments as they are.
        self._names = [each.name for each in parameters if each.name in own] or None
        required = {each.name for each in parameters if each.default is each.empty}
        if not required <= own or any(
            is_spread(p) or p.kind is p.POSITIONAL_ONLY for p in parameters
        ):
            self._names = None
        if self._names is None:
            self._require_fit(signature)

    def _require_fit(self, signature: inspect.Signature) -> None:
        own = self._sides[0].signature.parameters.values() if self._sides[0].signature else ()
        required = [p for p in own if p.default is p.empty and p.kind < p.VAR_POSITIONAL]
        try:
            signature.bind_partial(*required)
            if len(signature.parameters) > len(own) and not any(map(is_spread, own)):
                signature.bind(*own)
        except TypeError as error:
            raise JobError(
                f"the precondition does not fit {self._sides[0].label}: {error}"
            ) from None

    def objection(self, recipe: Call, scratch: str) -> str | None:
        """Why the input is not meant, if it is not. The test gets a copy of its own."""
        original = self._sides[0]
        original.state.reset()
        with original.world.entered(), effects.recorded(scratch):
            try:
                holds = within(0.5, lambda: bool(self._holds(realise(recipe, {}))))
            except (Stop, effects.Refused):
                return "did not finish"
            except BaseException as error:
                return f"raised {type(error).__name__}: {error}"
        return None if holds else "was false"

    def _holds(self, call: Call) -> Any:
        named = {k: v for side in reversed(self._sides) for k, v in _named(side, call).items()}
        if isinstance(self._test, str):
            return eval(self._code, {**self._globals, **named})
        if self._names is None:
            return self._test(*call.args, **call.kwargs)
        return self._test(**{name: named[name] for name in self._names})


def _constants(code: CodeType) -> list[Any]:
    """Those of the bytecode, in which `10**6` has been worked out."""
    steps = (step for inner in codes_in(code) for step in dis.get_instructions(inner))
    values = [step.argval for step in steps if step.opname in ("LOAD_CONST", "LOAD_SMALL_INT")]
    return [
        v for value in values for v in (value if type(value) in (tuple, frozenset) else [value])
    ]


def _free_names(text: str) -> set[str]:
    tables = [symtable.symtable(text.strip(), "<check>", "eval")]
    for table in tables:
        tables += table.get_children()
    symbols = [symbol for table in tables for symbol in table.get_symbols()]
    bound = {symbol.get_name() for symbol in symbols if symbol.is_assigned()}
    return {s.get_name() for s in symbols if s.is_global() and s.is_referenced()} - bound


def _named(side: Variant, call: Call) -> dict[str, Any]:
    """The arguments by parameter, with the defaults."""
    try:
        bound = (side.signature or inspect.Signature()).bind(*call.args, **call.kwargs)
    except TypeError:
        return {}
    bound.apply_defaults()
    return bound.arguments


#: Usual preconditions, on one parameter and on two, the likeliest first.
_USUAL = (
    *("{0} >= 0", "{0} > 0", "{0} != 0", "{0} > 1", "len({0}) > 0", "{0} is not None"),
    *("0 <= {0} < len({1})", "0 <= {0} <= len({1})", "0 < {0} <= len({1})", "{0} <= {1}"),
    *("len({0}) == len({1})", "len({0}) <= len({1})", "{0} in {1}", "{0} is not {1}"),
    "type({0}) is int",
    "all(type(x) is int for x in {0})",
    "all(x >= 0 for x in {0})",
    "all(x != 0 for x in {0})",
    "all(x > 0 for x in {0})",
    "all(len(row) > 0 for row in {0})",
    "all(len(row) == len({0}[0]) for row in {0})",
    "all(w in {0} for v in {0} for w in {0}[v])",
    "all(0 <= w < len({0}) for v in {0} for w in v)",
)
_PLAIN = (int, float, str, bytes, list, tuple, set, frozenset, dict, type(None))


def suggestion(
    original: Variant, good: Sequence[Call], bad: Sequence[Call], numbers: Sequence[int]
) -> str | None:
    """A short condition that is false of all the `bad` inputs, and true of most `good` ones."""
    meant, unmeant = (
        [_plain(original, call) for call in calls[:: 1 + len(calls) // 150]]
        for calls in (good, bad)
    )
    tests = {text: compile(text, "<check>", "eval") for text in _candidates(original, numbers)}
    chosen: list[str] = []
    least = len(meant) / 4

    def passing(text: str, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return [row for row in rows if _is_true(tests[text], row)]

    def worth(text: str) -> float:
        kept, left = len(passing(text, meant)), len(passing(text, unmeant))
        return (len(unmeant) - left) * (kept / len(meant)) ** 8 if kept >= least else 0

    while meant and unmeant and tests and len(chosen) < 3 and worth(best := max(tests, key=worth)):
        chosen.append(best)
        meant, unmeant = passing(best, meant), passing(best, unmeant)
    return " and ".join(chosen) if chosen and not unmeant else None


def _candidates(original: Variant, numbers: Sequence[int]) -> Iterator[str]:
    names = list(original.signature.parameters if original.signature else ())[:6]
    bounds = [f"{{0}} {sign} {number}" for number in numbers[:6] for sign in ("<=", "<")]
    for form in (*_USUAL, *bounds):
        for chosen in itertools.permutations(names, 1 + ("{1}" in form)):
            yield form.format(*chosen)


def _plain(original: Variant, call: Call) -> dict[str, Any]:
    """The arguments, with a blank for each that is not plain data."""
    return {k: v if type(v) in _PLAIN else ... for k, v in _named(original, call).items()}


def _is_true(code: Any, row: dict[str, Any]) -> bool:
    try:
        return bool(eval(code, dict(row)))
    except Exception:
        return False

"""`--where`: which inputs the functions are meant for, and a guess at that if nobody has said."""

import ast
import builtins
import inspect
import itertools
import math
import symtable
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from .annotations import is_spread, signature_of
from .process import effects
from .process.child import JobError
from .process.limits import Stop, within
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
        self._globals = {"math": math, **(written.__globals__ if written else {})}
        if isinstance(test, str):
            self._code = compile(tree := parsed(test), "<check>", "eval")
            self.constants = [n.value for n in ast.walk(tree) if isinstance(n, ast.Constant)]
            known = own | self._globals.keys() | vars(builtins).keys()
            if unknown := sorted(_free_names(test) - known):
                raise JobError(
                    f"{sides[0].label} has no parameter {unknown[0]}, which is in {test!r}"
                )
            return
        parameters = signature_of(test).parameters.values()
        self.constants = list(getattr(getattr(test, "__code__", None), "co_consts", ()))
        #: The names that the function takes, or None if it takes the arguments as they are.
        self._names = [each.name for each in parameters if each.name in own] or None
        required = {each.name for each in parameters if each.default is each.empty}
        if not required <= own or any(
            is_spread(p) or p.kind is p.POSITIONAL_ONLY for p in parameters
        ):
            self._names = None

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


def parsed(text: str) -> ast.Expression:
    """Raises `JobError` unless the text is an expression."""
    try:
        compile(text.strip(), "<check>", "eval")
    except (SyntaxError, ValueError) as error:
        raise JobError(f"{text!r} is not an expression: {getattr(error, 'msg', error)}") from None
    return ast.parse(text.strip(), mode="eval")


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
    *("len({0}) == len({1})", "len({0}) <= len({1})", "{0} in {1}"),
    "all(x >= 0 for x in {0})",
    "all(x > 0 for x in {0})",
    "all(len(row) > 0 for row in {0})",
    "all(len(row) == len({0}[0]) for row in {0})",
    "all(w in {0} for v in {0} for w in {0}[v])",
    "all(0 <= w < len({0}) for v in {0} for w in v)",
)
_PLAIN = (int, float, str, bytes, list, tuple, set, frozenset, dict, type(None))


def suggestion(original: Variant, good: Sequence[Call], bad: Sequence[Call]) -> str | None:
    """A short condition that is false of all the `bad` inputs, and true of most `good` ones."""
    meant, unmeant = (
        [_plain(original, call) for call in calls[:: 1 + len(calls) // 150]]
        for calls in (good, bad)
    )
    tests = {text: compile(text, "<check>", "eval") for text in _candidates(original)}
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


def _candidates(original: Variant) -> Iterator[str]:
    names = list(original.signature.parameters if original.signature else ())[:6]
    for form in _USUAL:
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

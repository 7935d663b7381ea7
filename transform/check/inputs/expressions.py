"""Evaluate the argument lists that a user types after `--args` and `--input`."""

import ast
import math
import random
from collections.abc import Sequence
from typing import Any

from hypothesis import strategies as st

from ..process import effects
from ..process.child import JobError
from ..process.limits import Stop, within
from ..process.loader import World
from ..values.recipes import Call
from ..variants import Variant


def strategies(texts: Sequence[str], world: World) -> Call:
    """The strategies of `--args`. A plain value stands for itself."""
    names = {name: getattr(st, name) for name in st.__all__}
    call = _evaluate("--args", ", ".join(texts), world, {**names, "st": st, "strategies": st})
    try:
        return as_strategies(call)
    except Exception as error:
        raise JobError(f"--args: {error}") from None


def as_strategies(call: Call) -> Call:
    """The call with a valid strategy for each argument."""

    def strategy(value: Any) -> st.SearchStrategy[Any]:
        if not isinstance(value, st.SearchStrategy):
            if callable(value) and str(getattr(value, "__module__", "")).startswith("hypothesis."):
                raise TypeError(f"{value.__name__} must be called, as in {value.__name__}()")
            return st.just(value)
        value.validate()
        return value

    return Call(tuple(map(strategy, call.args)), {k: strategy(v) for k, v in call.kwargs.items()})


def sized(text: str, size: int, world: World) -> Call:
    """The arguments of `--input` at one size."""
    random.seed(size)
    return _evaluate("--input", text, world, {"n": size})


def require_fit(flag: str, call: Call, variant: Variant) -> None:
    """Raise `JobError` unless the variant takes such arguments."""
    try:
        if variant.signature:
            variant.signature.bind(*call.args, **call.kwargs)
    except TypeError as error:
        raise JobError(f"{flag} does not fit {variant.label}: {error}") from None


def _evaluate(flag: str, text: str, world: World, names: dict[str, Any]) -> Call:
    def collect(*args: Any, **kwargs: Any) -> Call:
        return Call(args, kwargs)

    namespace = {"math": math, "random": random, **vars(world.module), **names, "_call": collect}
    try:
        code = compile(ast.parse(f"_call({text}\n)", mode="eval"), "<check>", "eval")
        with world.entered(), effects.diverted():
            call = within(20, lambda: eval(code, namespace))
    except SyntaxError as error:
        raise JobError(f"{flag} is not a list of arguments: {error.msg}") from None
    except Stop:
        raise JobError(f"{flag} did not finish") from None
    except (Exception, SystemExit) as error:
        raise JobError(f"{flag} raised {type(error).__name__}: {error}") from None
    if not isinstance(call, Call):
        raise JobError(f"{flag} is not a list of arguments")
    return call

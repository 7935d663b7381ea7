"""Hypothesis's functions and `Random`s draw as they are used, and so die with their example.

An input is used later, and in another process. So they are replaced by ones that have drawn all
that they need.
"""

import contextlib
import inspect
import random
import zlib
from collections.abc import Callable, Iterator
from typing import Any
from unittest import mock

from hypothesis import strategies as st

from ..annotations import signature_of
from ..process.child import JobError
from ..values.display import show

#: How many results a function has to choose from.
_RESULTS = 8


class Function:
    """Returns one of `results`: by its arguments if it is pure, and else the next in turn."""

    def __init__(self, results: list[Any], like: Callable[..., Any], turn: int | None) -> None:
        self._results = results
        self._like = like
        self._turn = turn

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        arguments = signature_of(self._like).bind(*args, **kwargs).arguments
        if self._turn is None:
            index = zlib.crc32(show(arguments, 2000).encode(errors="replace"))
        else:
            index, self._turn = self._turn, self._turn + 1
        return self._results[index % len(self._results)]

    def __reduce__(self) -> tuple[Any, ...]:
        return Function, (self._results, self._like, self._turn)


class Random(random.Random):
    """Is copied and shown as its seed, for as long as it has not been used."""

    def __init__(self, seed: int = 0) -> None:
        super().__init__(seed)
        self._seed = seed

    def __reduce__(self) -> Any:
        if self.getstate() == random.Random(self._seed).getstate():
            return random.Random, (self._seed,)
        return random.Random, (), self.getstate()


def _draw_function(strategy: Any, data: Any) -> Function:
    like = strategy.like
    tests = inspect.iscoroutinefunction, inspect.isgeneratorfunction, inspect.isasyncgenfunction
    if any(test(like) for test in tests):
        raise JobError(
            "functions() cannot stand for a generator or an async function here;"
            " give some of your own with sampled_from()"
        )
    results = [data.draw(strategy.returns) for _ in range(_RESULTS)]
    return Function(results, like, None if strategy.pure else 0)


def _draw_random(strategy: Any, data: Any) -> Random:
    return Random(data.draw(st.integers(0, 1 << 32)))


def _draw_data(strategy: Any, data: Any) -> None:
    raise JobError("data() cannot draw once the input is made; use composite() or flatmap()")


_DRAWS = {
    "FunctionStrategy": _draw_function,
    "RandomStrategy": _draw_random,
    "DataStrategy": _draw_data,
}


@contextlib.contextmanager
def detaching() -> Iterator[None]:
    """Replace such values wherever they are drawn, also deep inside another strategy."""
    st.randoms().validate()  # its class is imported on first use
    with contextlib.ExitStack() as patches:
        for kind in st.SearchStrategy.__subclasses__():
            if kind.__name__ in _DRAWS and kind.__module__.startswith("hypothesis."):
                patches.enter_context(mock.patch.object(kind, "do_draw", _DRAWS[kind.__name__]))
        yield

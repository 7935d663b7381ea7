"""Rewrite recursive Python functions into loops.

This folder is imported as `unrecurse` and as `transform`. A user's project may have a module of
either name, so all imports inside it are relative.

PYTEST_DONT_REWRITE, or pytest warns whenever this package was imported before it starts.
"""

import os
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .check.assertion import assert_equivalent
    from .doors.decorator import LoopifyError, loopify
    from .doors.text import rewrite
    from .doors.transformers import AccumulatorTransformer, TripleCompositionTransformer
    from .live.derivation import derive
    from .model.report import FunctionReport, Result
    from .rules import RULE_NAMES

__all__ = [
    "RULE_NAMES",
    "AccumulatorTransformer",
    "FunctionReport",
    "LoopifyError",
    "Result",
    "TripleCompositionTransformer",
    "assert_equivalent",
    "derive",
    "loopify",
    "rewrite",
]

#: Each name loads when it is first asked for, since some of them need a heavy library.
_HOMES = {
    "RULE_NAMES": ".rules",
    "AccumulatorTransformer": ".doors.transformers",
    "FunctionReport": ".model.report",
    "LoopifyError": ".doors.decorator",
    "Result": ".model.report",
    "TripleCompositionTransformer": ".doors.transformers",
    "assert_equivalent": ".check.assertion",
    "derive": ".live.derivation",
    "loopify": ".doors.decorator",
    "rewrite": ".doors.text",
}

if not TYPE_CHECKING:  # a type checker would take this to mean that every name exists

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
        return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def _is_beside(name: str) -> bool:
    """Whether importing `name` gives the package that was installed together with this one."""
    try:
        origin = getattr(find_spec(name), "origin", None)
    except ValueError:  # a module that was made by hand
        return False
    beside = os.path.join(os.path.dirname(os.path.dirname(__file__)), name, "__init__.py")
    return origin is not None and os.path.realpath(origin) == os.path.realpath(beside)


if __name__ == "transform" and _is_beside("unrecurse"):
    import_module("unrecurse.doors.alias").install(__name__)

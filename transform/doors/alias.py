"""A second name for this package, under which each module is the very same object."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

_PACKAGE = __name__.partition(".")[0]


def install(alias: str) -> None:
    """Make `alias` mean this package, and `alias.x` its module x."""
    sys.modules[alias] = sys.modules[_PACKAGE]
    if not any(isinstance(finder, _Aliases) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Aliases())


class _Aliases:
    """A finder and a loader. It leaves a user's package of the same name alone."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        top, _, inner = name.partition(".")
        is_alias = top != _PACKAGE and top in sys.modules
        if not is_alias or sys.modules[top] is not sys.modules.get(_PACKAGE):
            return None
        # `python -m` asks a loader for the code of `__main__`, which the usual one has.
        if inner in ("", "__main__") or not find_spec(f"{_PACKAGE}.{inner}"):
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        inner = module.__name__.partition(".")[2]
        sys.modules[module.__name__] = import_module(f"{_PACKAGE}.{inner}")

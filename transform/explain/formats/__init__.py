"""A derivation in each format. `outline` decides what is said; the others only set it."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...model.derivation import Derivation, Trace
    from .terminal import Screen

#: Each format, and the module that sets it.
FORMATS = {
    "text": "terminal",
    "markdown": "markdown",
    "html": "page",
    "latex": "latex",
    "json": "data",
}


def render(
    derivation: "Derivation", trace: "Trace | None", form: str, screen: "Screen | None" = None
) -> str:
    """The derivation in one of `FORMATS`. Text is for the `screen`, or else for a file."""
    module = import_module(f".{FORMATS[form]}", __name__)
    extra = [screen or module.Screen()] if form == "text" else []
    return str(module.render(derivation, trace, *extra))

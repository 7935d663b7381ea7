"""What a rule returns."""

import ast
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from .derivation import Law, Passage

Space = Literal["constant", "heap"]


@dataclass(frozen=True)
class Draft:
    """A step of a derivation before it is printed."""

    title: str
    passages: list[Passage]
    laws: list[Law] = field(default_factory=list)
    #: Gives the function's body at this step. A step without one is the finished loop.
    body: Callable[[], list[ast.stmt]] | None = None


@dataclass(frozen=True)
class Rewrite:
    """A rule's answer for one function."""

    body: list[ast.stmt]
    space: Space
    #: Gives the steps from the recursion to the loop. Only a derivation calls it.
    steps: Callable[[], list[Draft]]
    assumptions: list[str] = field(default_factory=list)
    #: Definitions to put after the function.
    beside: list[ast.stmt] = field(default_factory=list)
    #: The step from the textbook's loop to this one, if they differ.
    tuning: Draft | None = None

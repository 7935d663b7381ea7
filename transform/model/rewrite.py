"""What a rule returns."""

import ast
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from .derivation import Law, Passage, Standing

Space = Literal["constant", "heap"]


@dataclass(frozen=True)
class Claim:
    """An invariant of a rule's raw loop, before it is printed. See `steps.invariants`."""

    #: The loop's label.
    label: str
    #: What would be true at the top of every round, after the statements of `setup`.
    test: ast.expr
    setup: list[ast.stmt] = field(default_factory=list)
    standing: Standing = "general"
    #: Why it holds.
    why: list[Passage] = field(default_factory=list)
    #: Whether the first round is left out.
    after_first: bool = False


@dataclass(frozen=True)
class Draft:
    """A step of a derivation before it is printed."""

    title: str
    passages: list[Passage]
    laws: list[Law] = field(default_factory=list)
    #: Gives the function's body at this step. A step without one is the finished loop.
    body: Callable[[], list[ast.stmt]] | None = None
    #: For the finished loop, its invariants; and for want of any, what it keeps, in words.
    claims: list[Claim] = field(default_factory=list)
    keeps: str = ""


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
    #: The function that has the loop, if the body only calls that.
    shared: ast.FunctionDef | None = None
    #: The parameters that are taken to be ints, which `finish` fills in.
    ints: list[str] = field(default_factory=list)

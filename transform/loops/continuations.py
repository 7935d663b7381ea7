"""The idea that the rules share: a loop that carries the pending work with it.

The work left after a call is a continuation. A rule says how to represent continuations, and
`descend` writes the loop:

    k = identity
    while not p(x):
        k = compose(k, step at x)
        x = c(x)
    return apply(k, base at x)
"""

import ast
from abc import ABC, abstractmethod
from dataclasses import dataclass

from ..analysis.marks import Step
from ..syntax.blocks import map_statements
from ..syntax.templates import code
from ..syntax.tree import Block
from .attempt import Attempt
from .calls import rebind
from .descent import Descent
from .guards import promote_base_test
from .jumps import again, labelled, resolve_jumps
from .methods import unless_reached

#: The label of the descending loop.
DOWN = "down"


class Continuations(ABC):
    """One way to represent the work that is pending."""

    #: For the derivation: a step's title, the form of all continuations, and what the loop keeps.
    #: The last is printed only if `applied` gives no invariant.
    story = (
        "Tail recursion with an accumulator",
        "The continuations have a closed form, whose variables take the place of `k`.",
        "The first call's result is what those variables make of the current level's result.",
    )

    @abstractmethod
    def identity(self) -> Block:
        """Set up the variables for "nothing is pending"."""

    @abstractmethod
    def compose(self, step: Step) -> Block:
        """Take on the work after one more call. Runs just before that call's arguments."""

    @abstractmethod
    def apply(self, base: ast.Return) -> Block:
        """Do the pending work on a base value: return, or leave the loop for `afterwards`."""

    def afterwards(self) -> Block:
        """What follows the loop."""
        return []

    def applied(self, value: ast.expr) -> ast.expr | None:
        """What the pending work makes of a value, over the loop's variables: for its invariant."""
        return None


@dataclass(frozen=True)
class Descended:
    """The loop for one function, and what the rule's three operations gave for it."""

    body: Block
    descent: Descent
    continuations: Continuations
    identity: Block
    afterwards: Block
    #: The code for each step and each base case.
    pieces: dict[ast.stmt, Block]


def descend(attempt: Attempt, descent: Descent, continuations: Continuations) -> Descended:
    """The loop for a function that makes at most one call a level."""
    pieces: dict[ast.stmt, Block] = {}

    def convert(statement: ast.stmt) -> Block | None:
        if isinstance(statement, ast.Return):
            pieces[statement] = continuations.apply(statement)
            return pieces[statement]
        if not isinstance(statement, Step):
            return None
        pieces[statement] = continuations.compose(statement)
        block = list(pieces[statement])
        block += unless_reached(attempt, statement.call, map_statements(statement.foreign, convert))
        block += rebind(attempt, statement.call)
        for name in attempt.facts.unassigned:
            # A new level starts without it, and must fail if it reads it too early.
            block += code("NAME = None\ndel NAME", NAME=name)
        return block + again(DOWN)

    before, body = promote_base_test(attempt, descent)
    loop = labelled(code("while True: BODY", BODY=map_statements(body, convert)), DOWN)
    identity, afterwards = continuations.identity(), continuations.afterwards()
    whole = resolve_jumps(before + identity + loop + afterwards, attempt.namer)
    return Descended(whole, descent, continuations, identity, afterwards, pieces)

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
from dataclasses import dataclass, field

from ..analysis.marks import Step
from ..syntax.blocks import map_statements
from ..syntax.templates import code
from ..syntax.tree import Block
from .attempt import Subject
from .calls import rebind
from .descent import Descent
from .guards import promote_base_test
from .jumps import again, labelled, resolve_jumps
from .methods import unless_reached

#: The label of the descending loop.
DOWN = "down"


class Continuations(ABC):
    """One way to represent the work that is pending."""

    #: For `explain`: a step's title, what form all continuations have, and the loop's invariant.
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


@dataclass
class Descended:
    """What a rule's three operations gave for one function."""

    descent: Descent
    continuations: Continuations
    identity: Block = field(default_factory=list)
    afterwards: Block = field(default_factory=list)
    #: The code for each step and each base case.
    pieces: dict[ast.stmt, Block] = field(default_factory=dict)


def descend(subject: Subject, descent: Descent, continuations: Continuations) -> Block:
    """The loop for a function that makes at most one call a level."""
    facts = subject.facts
    subject.working = working = Descended(descent, continuations)

    def convert(statement: ast.stmt) -> Block | None:
        if isinstance(statement, ast.Return):
            working.pieces[statement] = continuations.apply(statement)
            return working.pieces[statement]
        if not isinstance(statement, Step):
            return None
        working.pieces[statement] = continuations.compose(statement)
        block = list(working.pieces[statement])
        block += unless_reached(subject, statement.call, map_statements(statement.foreign, convert))
        block += rebind(subject, statement.call)
        for name in facts.unassigned:
            # A new level starts without it, and must fail if it reads it too early.
            block += code("NAME = None\ndel NAME", NAME=name)
        return block + again(DOWN)

    before, body = promote_base_test(subject, descent)
    loop = labelled(code("while True: BODY", BODY=map_statements(body, convert)), DOWN)
    working.identity, working.afterwards = continuations.identity(), continuations.afterwards()
    whole = before + working.identity + loop + working.afterwards
    return resolve_jumps(whole, subject.namer)

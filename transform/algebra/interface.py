"""What an algebra is: a family of functions that has the identity, and is closed under a step."""

import ast
from abc import ABC, abstractmethod
from collections.abc import Callable

from ..model.derivation import Law
from ..model.refusal import Refusal
from ..syntax.tree import Block
from .bases import Base
from .closed import Closed
from .pending import Leaf
from .values import leaves

#: Statements, and pairs of values that are equal after them.
Equations = tuple[Block, list[tuple[ast.expr, ast.expr]]]


class Algebra(ABC):
    """Holds the pending work on some parts of the result in a few variables.

    Its constructor raises `Refusal` unless every step on those parts is in the family.
    """

    #: For the derivation: what a continuation is, as in "a clamp".
    family: str
    #: Whether `apply` may mention a part more than once.
    repeats = True
    #: Whether a large product waits in a list until the end.
    sets_aside = False
    #: Whether `apply` needs no `prepare`, and costs no more than a step.
    is_quick = True

    def __init__(self, closed: Closed, indices: list[int]) -> None:
        self.closed, self.attempt, self.indices = closed, closed.attempt, indices
        #: The paths that do something to these parts.
        self.working = closed.working(indices)
        #: The base values that the identity would alter, as `0 + True` does.
        self.delicate: list[Base] = []
        #: The base cases that need not fit, as no step can come before them.
        self.exempt: list[Base] = []
        #: The pieces of code, other than literals, that mean 0 or 1.
        self.constants: dict[str, int] = {}

    def require_one_part(self) -> None:
        """Refuse, for a family of functions on one value, if several parts go together."""
        if self.indices[1:]:
            raise Refusal("the parts of the result take from each other", self.closed.where)

    def parts(self, owner: Leaf | Base) -> list[ast.expr]:
        """These parts of a step's value, or of a base value."""
        return [leaves(owner.value)[index] for index in self.indices]

    @abstractmethod
    def identity(self) -> Block:
        """Set up the variables for "nothing is pending"."""

    @abstractmethod
    def compose(self, leaf: Leaf) -> Block:
        """Take on the work of one of the `working` paths."""

    def absorbs(self, part: ast.expr) -> bool:
        """Whether `apply` knows this part of a base value by its code, as it does a literal."""
        return False

    def prepare(self, parts: list[ast.expr], origin: ast.AST) -> Block:
        """What must run before `apply`."""
        return []

    @abstractmethod
    def apply(self, parts: list[ast.expr]) -> list[ast.expr]:
        """What the pending work makes of these parts of a value."""

    def alone(self, leaf: Leaf, part: ast.expr) -> ast.expr | None:
        """A variable that starts as None, if it ends as the pending work applied to `part`.

        That is for a last step, on this path, that gives `part` as there is no inner result.
        """
        return None

    def equations(self, answers: list[ast.expr], parts: list[ast.expr]) -> Equations | None:
        """For the invariant: a pair for each part of the first call's result, and any others.

        `parts` are those of the current level's result. An algebra overrides this if its `apply`
        is right only for base values.
        """
        return self.prepare(parts, ast.Pass()), [*zip(answers, self.apply(parts), strict=True)]

    @abstractmethod
    def laws(self) -> list[Law]:
        """Why the family is closed."""


#: An algebra's class, or a function that picks one.
Maker = Callable[[Closed, list[int]], Algebra]

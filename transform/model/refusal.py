"""How an analysis or a rule says no."""

import ast
from collections.abc import Callable

from .derivation import Law

#: The one reason that is the user's own wish.
MARKED = "it is marked `# unrecurse: skip`"


class Refusal(Exception):
    """A reason not to rewrite, with the line it concerns and, if there is one, the way out."""

    #: Whether it would stand even if all else were put right, as the rounding of floats does.
    is_final = False
    #: A change that would bring the code to this rule, whatever stands in the way of the others.
    detour: str | None = None

    def __init__(self, reason: str, where: ast.AST | None = None, hint: str | None = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.line: int | None = getattr(where, "lineno", None)
        self.hint = hint
        #: Whether the code has the rule's shape, so that this says more than "another shape".
        self.is_close = False
        #: For a derivation, gives a fuller reason, and any law that it has found to be false.
        self.explained: Callable[[], tuple[str, Law | None]] | None = None

    def closely(self) -> "Refusal":
        """The same refusal, marked as one of code that has the rule's shape."""
        self.is_close = True
        return self

    def __str__(self) -> str:
        return f"{self.reason} (line {self.line})" if self.line else self.reason

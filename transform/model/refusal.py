"""How an analysis or a rule says no."""

import ast
from collections.abc import Callable

from .derivation import Law

#: The one reason that is the user's own wish.
MARKED = "it is marked `# unrecurse: skip`"


class Refusal(Exception):
    """A reason not to rewrite, with the line it concerns and, if there is one, the way out."""

    def __init__(self, reason: str, where: ast.AST | None = None, hint: str | None = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.line: int | None = getattr(where, "lineno", None)
        self.hint = hint
        #: For a derivation, gives a fuller reason, and any law that it has found to be false.
        self.explained: Callable[[], tuple[str, Law | None]] | None = None

    def __str__(self) -> str:
        return f"{self.reason} (line {self.line})" if self.line else self.reason

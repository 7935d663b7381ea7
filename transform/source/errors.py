"""The one error that a bad file or folder turns into."""

import sys
from typing import Self

from ..model.declarations import DeclarationError


class SourceError(Exception):
    """Why a file cannot be handled, in one line. The caller knows which file it was."""

    def __init__(self, message: str, line: int | None = None, cell: int | None = None) -> None:
        super().__init__(message, line, cell)
        self.message = message
        self.line = line
        #: In a notebook, the cell that `line` counts in.
        self.cell = cell

    def __str__(self) -> str:
        return self.message

    @classmethod
    def from_os_error(cls, action: str, error: OSError) -> Self:
        """Describe a failed system call, as in `cannot read: permission denied`."""
        cause = error.strerror or str(error)
        return cls(f"cannot {action}: {cause[:1].lower()}{cause[1:]}")

    @classmethod
    def from_syntax_error(cls, error: SyntaxError, cell: int | None = None) -> Self:
        """Name the Python that refused the code, since an older or a newer one may accept it."""
        if isinstance(error, DeclarationError):
            return cls(error.msg, error.lineno, cell)
        return cls(f"{error.msg} (Python 3.{sys.version_info.minor})", error.lineno, cell)


def diagnose(error: Exception) -> SourceError:
    """The one line for an exception from the rewriter."""
    if isinstance(error, SyntaxError) and isinstance(error.__context__, MemoryError):
        return SourceError(error.msg)  # the parser's stack is full, and it does not say where
    if isinstance(error, SyntaxError):
        return SourceError.from_syntax_error(error)
    if isinstance(error, MemoryError):
        return SourceError("not enough memory to analyse it")
    if isinstance(error, RecursionError):
        return SourceError("nested too deeply to analyse")
    if isinstance(error, LookupError) and not isinstance(error, KeyError | IndexError):
        return SourceError(str(error))
    return SourceError(f"internal error in unrecurse: {type(error).__name__}: {error}")

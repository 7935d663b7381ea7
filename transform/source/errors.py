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

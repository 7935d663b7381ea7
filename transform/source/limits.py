"""How much source is taken on. Anything larger is refused before it is parsed."""

from .errors import SourceError

_MEGABYTE = 1_000_000
#: Bytes of Python in one file or notebook.
CODE = 5 * _MEGABYTE
#: Bytes of a whole notebook, which are mostly outputs.
NOTEBOOK = 100 * _MEGABYTE


def check_size(size: int, limit: int, what: str = "the file") -> None:
    """Raise `SourceError` if `size` bytes are more than `limit`."""
    if size > limit:
        raise SourceError(f"{what} is larger than the limit of {limit / _MEGABYTE:g} MB")

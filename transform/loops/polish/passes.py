"""The passes of `--fast`."""

from ...syntax.tree import Block
from ..attempt import Subject
from .division import with_divmod
from .indexing import with_indices


def faster(subject: Subject, body: Block) -> Block:
    """Apply each pass wherever it comes to the same."""
    return with_divmod(subject, with_indices(subject, body))

"""Source text to a tree, and the room that work on deep trees needs."""

import ast
import gc
import mmap
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

#: Frames for walking the deepest tree that Python's parser builds.
_RECURSION_LIMIT = 30_000
_GC_THRESHOLD = 100_000
#: More bytes than Python takes to compile a character of the densest source.
_COST = 1_000


def parse(source: str, path: str) -> ast.Module:
    """The tree of source that compiles; the parser alone lets some errors through."""
    try:
        with few_collections(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(source, path)
            try:
                compile(tree, path, "exec", dont_inherit=True)
            except RecursionError:  # Python takes deeper nesting from text than from a tree
                compile(source, path, "exec", dont_inherit=True)
            return tree
    except (RecursionError, MemoryError) as error:
        if is_out_of_memory(error, source):
            raise
        raise SyntaxError("nested too deeply for Python's parser", (path, 1, 1, "")) from None
    except ValueError as error:
        raise SyntaxError(str(error), (path, 1, 1, "")) from None


@contextmanager
def few_collections() -> Iterator[None]:
    """Syntax trees are many small objects that live long, and scanning them often is wasted."""
    thresholds = gc.get_threshold()
    gc.set_threshold(thresholds[0] and max(thresholds[0], _GC_THRESHOLD), *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@contextmanager
def room_to_recurse() -> Iterator[None]:
    """Raise the recursion limit, and silence the compiler's warnings about the user's code."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _RECURSION_LIMIT))
    try:
        with few_collections(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        sys.setrecursionlimit(limit)


def is_out_of_memory(error: Exception, source: str) -> bool:
    """Whether parsing `source` failed for want of memory, and not because of its nesting.

    The parser raises `MemoryError` for both, and only from Python 3.12 with a message for nesting.
    Before that, memory is to blame if there is no room for what such a text may take.
    """
    if not isinstance(error, MemoryError) or error.args:
        return False
    if sys.version_info < (3, 12):
        try:
            mmap.mmap(-1, _COST * len(source) + 10**6).close()  # reserved, and never touched
        except (OSError, OverflowError, MemoryError):
            return True
    return sys.version_info >= (3, 12)

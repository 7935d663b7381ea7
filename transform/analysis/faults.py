"""Keep trouble with one function from costing the user the rest of the file."""

import ast
from collections.abc import Iterator
from contextlib import contextmanager

from ..model.refusal import Refusal
from ..syntax.tree import children

#: The largest function that is rewritten, in syntax nodes, and the deepest nesting in it. Each
#: `elif`, and each operator of a chain, is one level.
MAX_NODES = 500_000
MAX_NESTING = 1_000


def check_size(function: ast.AST) -> None:
    """Refuse, without recursing, a function that is past the limits."""
    level, count = [function], 0
    for _ in range(MAX_NESTING):
        count += len(level)
        if count > MAX_NODES:
            raise Refusal(f"it has more than {MAX_NODES:,} syntax nodes", function)
        level = [child for node in level for child in children(node)]
        if not level:
            return
    raise Refusal(f"it is nested more than {MAX_NESTING:,} levels deep", function)


@contextmanager
def contained(function: ast.AST) -> Iterator[None]:
    """Turn whatever goes wrong in the work on a function into a `Refusal`."""
    try:
        yield
    except Refusal:
        raise
    except RecursionError:
        raise Refusal("it is nested too deeply for this Python to analyse", function) from None
    except MemoryError:
        raise Refusal("there is not enough memory to analyse it", function) from None
    except Exception as error:
        raise internal_error(error, function) from error


def internal_error(error: Exception, function: ast.AST) -> Refusal:
    """The refusal that owns up to a fault of ours."""
    detail = " ".join(str(error).split())
    return Refusal(f"internal error in unrecurse: {type(error).__name__}: {detail}", function)

"""Whether one result can stand for two equal calls."""

import ast

from ..analysis.marks import Recur
from ..syntax.tree import COMPREHENSIONS, Block, find, has
from ..syntax.variables import read, written
from .attempt import Attempt


def may_share(attempt: Attempt) -> bool:
    """Whether it cannot show if two levels get one result or two equal ones."""
    return only_combines(attempt, attempt.facts.as_written()[0]) or has_immutable_result(attempt)


def has_immutable_result(attempt: Attempt) -> bool:
    """Whether levels may share results, by their inferred type or by the annotation."""
    types = attempt.facts.types
    for known in (types.result, types.promised):
        attempt.rely_on_ring(known.item or known)
    if "?" in types.result.kinds:
        return types.promised.is_immutable
    if types.result.is_immutable:
        attempt.presumed |= types.result.presumed
    return types.result.is_immutable


def only_combines(attempt: Attempt, body: Block) -> bool:
    """Whether no level makes a container for its result, so that sharing one cannot show."""
    calls = [call for call in find(body, ast.Call) if not isinstance(call, Recur)]
    folds = "abs all any bool float int len max min range sum".split()
    drained = [call.args[0] for call in calls if len(call.args) == 1]
    made = find(body, ast.List, ast.Set, ast.Dict, *COMPREHENSIONS)
    made += [
        node for node in find(body, ast.Tuple) if has(node, Recur) or written(body) & read(node)
    ]
    is_folding = all(attempt.function.external(call.func) in folds for call in calls)
    return is_folding and all(node in drained and not has(node, ast.Tuple) for node in made)

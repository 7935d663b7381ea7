"""Names for the parts of a result, taken from the user's."""

import ast
from collections.abc import Iterator, Sequence

from ..syntax.tree import find
from ..syntax.variables import mentioned
from .closed import Closed
from .values import Compound, leaves

_LETTERS = "xyzuvw"


def free_unused_names(closed: Closed) -> None:
    """Allow the names of the variables that the closed form has done away with."""
    code: list[ast.AST] = [*closed.descent.body, *closed.pending.code]
    code += [part for leaf in closed.pending.leaves for part in leaves(leaf.value)]
    function = closed.attempt.function
    closed.attempt.namer.release(function.locals - set(function.parameters) - mentioned(code))


def part_names(closed: Closed, indices: list[int], spare: str | None = None) -> list[str]:
    """A distinct name for each of these parts of the result."""
    made = closed.attempt.namer.made
    for source in _sources(closed):
        stems = [name.rstrip("0123456789_") if isinstance(name, str) else "" for name in source]
        usable = [stem if stem.isidentifier() and not made(stem) else "" for stem in stems]
        names = [usable[index] for index in indices]
        if len(set(names) - {""}) == len(names):
            return names
    if spare is not None:
        return [spare] * len(indices)
    letters = [*_LETTERS, *(f"part{index}_" for index in range(closed.width))]
    return ["result"] if closed.width == 1 else letters[: len(indices)]


def _sources(closed: Closed) -> Iterator[Sequence[object]]:
    """Rows that may have a name for each part of the result, the best first."""
    width, step = closed.width, (closed.paths[0].step if closed.paths else closed.where)
    if isinstance(closed.template, Compound) and len(closed.template.parts) == width:
        yield list(closed.template.parts)
    if closed.cells:
        fields = [getattr(place, "attr", None) for place in closed.cells.places]
        yield [None] * (width - len(fields)) + fields
    tuples = [s.value for s in find(step.rest, ast.Return)] + step.targets
    tuples += [s.targets[0] for s in find(step.rest, ast.Assign)]
    for node in tuples if width > 1 else step.targets:
        items = node.elts if isinstance(node, ast.Tuple | ast.List) else [node]
        if len(items) == width:
            yield [part.id.strip("<>") if isinstance(part, ast.Name) else None for part in items]

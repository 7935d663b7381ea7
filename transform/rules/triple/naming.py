"""Names for the variables of an affine loop, taken from the user's names for the result."""

import ast
from collections.abc import Iterator, Sequence
from string import ascii_lowercase

from ...algebra.product import Product
from ...algebra.values import Compound, leaves
from ...syntax.tree import find
from ...syntax.variables import mentioned
from .system import System

_LETTERS = "xyzuvw"


def free_unused_names(system: System) -> None:
    """Allow the names of the variables that the closed form has done away with."""
    code: list[ast.AST] = [*system.descent.body, *system.pending.code]
    code += [part for leaf in system.pending.leaves for part in leaves(leaf.value)]
    function = system.attempt.function
    system.attempt.namer.release(function.locals - set(function.parameters) - mentioned(code))


def part_names(system: System) -> list[str]:
    """A distinct name for each moving part of the result."""
    made = system.attempt.namer.made
    for source in _sources(system):
        stems = [name.rstrip("0123456789_") if isinstance(name, str) else "" for name in source]
        usable = [stem if stem.isidentifier() and not made(stem) else "" for stem in stems]
        names = [usable[index] for index in system.moving]
        if len(set(names) - {""}) == len(names):
            return names
    spare = [*_LETTERS, *(f"part{index}_" for index in range(system.width))]
    return ["result"] if system.width == 1 else spare[: len(system.moving)]


def _sources(system: System) -> Iterator[Sequence[object]]:
    """Rows that may have a name for each part of the result, the best first."""
    width, step = system.width, system.working[0].step
    if isinstance(system.template, Compound) and len(system.template.parts) == width:
        yield list(system.template.parts)
    if system.cells:
        fields = [getattr(place, "attr", None) for place in system.cells.places]
        yield [None] * (width - len(fields)) + fields
    tuples = [s.value for s in find(step.rest, ast.Return)] + step.targets
    tuples += [s.targets[0] for s in find(step.rest, ast.Assign)]
    for node in tuples if width > 1 else step.targets:
        items = node.elts if isinstance(node, ast.Tuple | ast.List) else [node]
        if len(items) == width:
            yield [part.id.strip("<>") if isinstance(part, ast.Name) else None for part in items]


def name_entries(system: System, product: Product) -> None:
    """Name each row's variables after its part of the result: x0, x1, y0, y1."""
    namer = system.attempt.namer
    stems = part_names(system)
    if all(column == product.width for _, column in product.variables):
        for entry in product.variables:  # plain sums
            stem = stems[entry[0]]
            product.variables[entry] = namer.fresh("total" if stem == "result" else stem, "offset")
        return
    if product.width == 1:
        for entry in product.variables:
            product.variables[entry] = namer.fresh("offset" if entry[1] else "scale")
        return
    # Letters that are swapped in an unpacking say nothing about the order of the result.
    if not isinstance(system.template, Compound) or system.template.kind in ("tuple", "list"):
        if not system.cells and "".join(sorted(stems)) in ascii_lowercase:
            stems.sort()
    for row, stem in enumerate(stems):
        entries = [entry for entry in product.variables if entry[0] == row]
        prefixes = (stem, f"{stem}_", stem * 2)
        styles = [[f"{prefix}{column}" for _, column in entries] for prefix in prefixes]
        wishes = next((style for style in styles if namer.are_free(style)), styles[0])
        product.variables.update(zip(entries, map(namer.fresh, wishes), strict=True))

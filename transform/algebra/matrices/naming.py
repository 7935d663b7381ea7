"""Names for the entries of a product of matrices."""

from string import ascii_lowercase

from ..naming import part_names
from ..product import Product
from ..values import Compound
from .system import System


def name_entries(system: System, product: Product) -> None:
    """Name each row's variables after its part of the result: x0, x1, y0, y1."""
    namer = system.attempt.namer
    stems = part_names(system.closed, system.moving)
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
    if not isinstance(system.closed.template, Compound) or system.closed.template.kind in (
        "tuple",
        "list",
    ):
        if not system.closed.cells and "".join(sorted(stems)) in ascii_lowercase:
            stems.sort()
    for row, stem in enumerate(stems):
        entries = [entry for entry in product.variables if entry[0] == row]
        prefixes = (stem, f"{stem}_", stem * 2)
        styles = [[f"{prefix}{column}" for _, column in entries] for prefix in prefixes]
        wishes = next((style for style in styles if namer.are_free(style)), styles[0])
        product.variables.update(zip(entries, map(namer.fresh, wishes), strict=True))

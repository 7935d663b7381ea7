"""Read the cases. A file of them is linted as Python, but is cut up and never imported:

    from benchmarks.everyday import inputs    # what precedes the cases goes to each workload

    # === name
    The user's module, which is all that the tool sees.

    # --- by hand
    The definitions that the hand loop replaces or adds. A class lists only such members.

    # --- workload
    `def workload()` builds the inputs, and returns the function to time.

A hand loop gives the recursion's values, visible effects and exceptions at any depth. Where the
order of visits cannot show, it takes the cheapest. It may ignore overrides of a method.
"""

import ast
import re
from dataclasses import dataclass
from pathlib import Path

PARTS = ["tuned", "unseen"]
ROWS = [
    "monoids",
    "searches",
    "holes",
    "rebuilding",
    "generators",
    "cleanups",
    "mutual",
    "methods",
    "inner_caches",
    "rolling_rows",
    "lasting_caches",
]


@dataclass(frozen=True)
class Case:
    row: str
    name: str
    source: str
    by_hand: str
    workload: str

    def hand_module(self):
        """The source, with the hand loop's definitions in place of the recursive ones."""
        module = ast.parse(self.source)
        _merge(module, ast.parse(self.by_hand))
        return ast.unparse(module)


def _merge(scope, changes):
    places = {node.name: index for index, node in enumerate(scope.body) if hasattr(node, "name")}
    imports = []
    for node in changes.body:
        place = places.get(getattr(node, "name", None))
        if isinstance(node, ast.Import | ast.ImportFrom):
            imports.append(node)
        elif place is None:
            scope.body.append(node)
        elif isinstance(node, ast.ClassDef):
            _merge(scope.body[place], node)
        else:
            scope.body[place] = node
    scope.body[:0] = imports


def load(part):
    for row in ROWS:
        text = (Path(__file__).parent / part / f"{row}.py").read_text(encoding="utf-8")
        shared, *pieces = re.split(r"^# === (\w+)\n", text, flags=re.MULTILINE)
        for name, piece in zip(pieces[::2], pieces[1::2], strict=True):
            source, rest = piece.split("# --- by hand\n")
            by_hand, workload = rest.split("# --- workload\n")
            yield Case(row, name, source.strip() + "\n", by_hand.strip() + "\n", shared + workload)

"""The comment `# unrecurse: skip`."""

import ast
import re

from ..model.refusal import MARKED, Refusal
from ..syntax.lines import first_line
from ..syntax.tree import DEFINITIONS
from .functions import Definition, Function

_SKIP = re.compile(r"#(?:.*[\s#;,])?unrecurse\s*:\s*skip\b", re.IGNORECASE)


def check_wanted(function: Function) -> None:
    """Refuse if the function, or a definition around it, is marked to be left alone."""
    module = function.module
    if "unrecurse" not in module.source:
        return
    for node in [function.node, *module.scopes.ancestors(function.node)]:
        if isinstance(node, DEFINITIONS) and any(map(_SKIP.search, _heading(module.lines, node))):
            raise Refusal(MARKED, node)


def _heading(lines: list[str], node: Definition | ast.ClassDef) -> list[str]:
    """The comment lines just above a definition, its decorators and signature, and those below."""
    first = first_line(node)
    while first > 1 and lines[first - 2].lstrip().startswith("#"):
        first -= 1
    opening = node.body[0]
    last = first_line(opening)
    if isinstance(opening, DEFINITIONS):
        # Comments just above an inner definition are its own.
        while lines[last - 2].lstrip().startswith("#"):
            last -= 1
    shares_line = bool(lines[opening.lineno - 1].encode()[: opening.col_offset].strip())
    return lines[first - 1 : last if shares_line else last - 1]

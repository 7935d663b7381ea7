"""The imports that a rewrite leaves without a use. They lie outside its edits, so they stay."""

import ast
import re

from ..analysis.functions import Module
from .splice import Edit


def unused_imports(module: Module, edits: list[Edit]) -> dict[int, list[str]]:
    """For the first line of some edits, the imported names that only code they remove has read."""
    found: dict[int, list[str]] = {}
    scopes, kinds = module.original.scopes, ast.alias | ast.Import | ast.ImportFrom
    kept = set(re.findall(r"\w+", " ".join(edit.text for edit in edits)))
    for edit in edits:
        lost = set(re.findall(r"\w+", "".join(module.lines[edit.first - 1 : edit.last]))) - kept
        for name in sorted(lost):
            is_imported = any(isinstance(b, kinds) for b in scopes.top.bindings.get(name, ()))
            if is_imported and not _is_used(module, name, edits):
                found.setdefault(edit.first, []).append(name)
    return found


def _is_used(module: Module, name: str, edits: list[Edit]) -> bool:
    """Whether code outside the edits reads the name, or quotes it as `__all__` does."""
    loads = (load for scope in module.original.scopes.of.values() for load in scope.loads)
    lines = [load.lineno for load in loads if isinstance(load, ast.Name) and load.id == name]
    is_read = any(not any(e.first <= line <= e.last for e in edits) for line in lines)
    return is_read or not lines or bool(re.search(rf"""["']{name}["']""", module.source))

"""The closing line of a run on several files."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ..rules import RULE_NAMES


def summary(files: int, functions: Sequence[Mapping[str, Any]], errors: int) -> str:
    """Return, say, `9 files, 4 recursive functions: 3 tail, 1 skipped; 1 error`."""
    counts = Counter(function["rule"] or "skipped" for function in functions)
    rules = ", ".join(f"{counts[rule]} {rule}" for rule in (*RULE_NAMES, "skipped") if counts[rule])
    found = f"{_several(len(functions), 'recursive function')}: {rules}"
    line = f"{_several(files, 'file')}, {found if functions else 'no recursive functions found'}"
    return f"{line}; {_several(errors, 'error')}" if errors else line


def _several(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

"""What a rewrite returns: the new source and one record for each recursive function."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class FunctionReport:
    """The outcome for one function. The attributes are the fields of the JSON report."""

    path: str
    name: str
    line: int
    status: Literal["rewritten", "skipped"]
    rule: str | None = None
    space: Literal["constant", "heap"] | None = None
    assumptions: list[str] = field(default_factory=list)
    #: Why the function was skipped, or which call of a rewritten function still recurses.
    reason: str | None = None
    #: What stood in the way of a constant-space rule, when the user can change it.
    hint: str | None = None
    #: The function whose loop has taken in this one's code, so that it no longer recurses.
    inlined_into: str | None = None

    def as_json(self) -> dict[str, Any]:
        """Return the record as it appears under `functions` in the JSON report."""
        return asdict(self)


@dataclass(frozen=True)
class Result:
    """The rewritten source and a report on its recursive functions, in source order."""

    code: str
    functions: list[FunctionReport]

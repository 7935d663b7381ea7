"""What the tests ran of the rewrite, as lines for the end of pytest's report."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..model.report import FunctionReport
from ..source.errors import SourceError

_RAN, _NEVER, _SKIPPED = "ran", "never reached", "skipped"
_COLOURS = {_RAN: "green", _NEVER: "yellow", _SKIPPED: None}

#: Text and its colour.
Line = tuple[str, str | None]


@dataclass
class Record:
    """What one process knows of a file."""

    path: str
    functions: list[FunctionReport]
    note: str | None
    error: SourceError | None
    is_imported: bool = False
    #: By the line of a function, the numbers of its new statements; and all of those that ran.
    statements: dict[int, set[int]] = field(default_factory=dict)
    ran: set[int] = field(default_factory=set)

    @property
    def spoils_the_run(self) -> bool:
        """Whether the tests may have passed on a recursion that should have been a loop."""
        return self.is_imported and self.error is not None

    def status(self, function: FunctionReport) -> str:
        """`ran`, `never reached` or `skipped`."""
        if function.status == "skipped":
            return _SKIPPED
        return _RAN if self.statements.get(function.line, set()) & self.ran else _NEVER


def merged(records: Iterable[Record]) -> list[Record]:
    """One record for each file, from those of all the processes."""
    found: dict[str, Record] = {}
    for record in records:
        first = found.setdefault(record.path, record)
        first.is_imported |= record.is_imported
        first.ran |= record.ran
        first.error = first.error or record.error
    return sorted(found.values(), key=lambda record: Path(record.path).parts)


def lines(records: list[Record], here: Path) -> Iterator[Line]:
    """A line for each recursive function and each file that is of note, and then the counts."""

    def shown(record: Record) -> str:
        path = Path(record.path)
        return str(path.relative_to(here) if path.is_relative_to(here) else path)

    counts = {}
    for status, colour in _COLOURS.items():
        found = [(r, f) for r in records for f in r.functions if r.status(f) == status]
        counts[status] = len(found)
        for record, function in found:
            head = f"{shown(record)}:{function.line} {function.name}"
            yield "  ".join(filter(None, [head, status, *_details(record, function)])), colour
    unimported = [r for r in records if not r.is_imported and not r.note]
    folders: dict[Path, list[str]] = {}
    for record in unimported:
        names = folders.setdefault(Path(record.path).parent, [])
        names.append(Path(record.path).name if names else shown(record))
    for names in folders.values():
        yield f"{', '.join(names)}: never imported", None
    for record in records:
        if record.note and record.is_imported:
            yield f"{shown(record)}: left alone: {record.note}", None
    errors = [(record, record.error) for record in records if record.error]
    for record, error in errors:
        place = f"{shown(record)}:{error.line}" if error.line else shown(record)
        yield f"{place}: error: {error}", "red"
    rewritten = counts[_RAN] + counts[_NEVER]
    parts = [
        f"the tests ran {counts[_RAN]} of {_several(rewritten, 'rewritten function')}",
        counts[_SKIPPED] and f"{counts[_SKIPPED]} skipped",
        unimported and f"{_several(len(unimported), 'module')} never imported",
        errors and _several(len(errors), "error"),
    ]
    yield "; ".join(str(part) for part in parts if part), None if counts[_RAN] else "yellow"
    if any(record.spoils_the_run for record in records):
        yield "this run fails, because the tests imported a module that was not rewritten", "red"


def _details(record: Record, function: FunctionReport) -> Iterator[str | None]:
    if function.rule:
        yield f"{function.rule} ({function.space})"
    if function.inlined_into:
        yield f"inlined into {function.inlined_into}"
    statements = record.statements.get(function.line, set())
    if ran := statements & record.ran:
        yield f"{len(ran)} of {_several(len(statements), 'statement')}"
    yield function.reason


def _several(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"

"""Where `rewrite` sends the new source, and which of its flags go together."""

from dataclasses import dataclass

import click

from ..source import files
from ..source.targets import STDIN, Target, identity
from .outcome import Outcome
from .reporter import place


@dataclass(frozen=True)
class Destination:
    """The output flags of one `rewrite`."""

    write: bool
    diff: bool
    check: bool
    as_json: bool
    #: The file of `-o`; None for standard output.
    output: str | None
    #: Whether the targets are a folder or more than one file.
    several: bool

    def validate(self, targets: list[Target]) -> None:
        """Raise a usage error if the flags contradict each other or the targets."""
        if conflict := self._conflict({identity(target.path) for target in targets}):
            raise click.UsageError(conflict)

    def _conflict(self, inputs: set[str]) -> str | None:
        if self.write and self.check:
            return "--write changes files and --check does not; choose one."
        if self.write and STDIN in inputs:
            return "--write cannot change standard input; leave it out, or use -o FILE."
        if self.output is None:
            if self.diff and self.as_json:
                return "--diff and --json both need standard output; send the patch to -o FILE."
        elif self.write:
            return "--write changes files in place and -o writes elsewhere; choose one."
        elif self.diff:
            if identity(self.output) in inputs:
                return "-o would put the patch over one of the files that it patches."
        elif self.check:
            return "--check leaves nothing for -o to save; add --diff, or leave one out."
        elif self.several:
            return "-o holds one file's source; for a folder or several, use --write or --diff."
        return None

    def render(self, outcome: Outcome) -> bytes:
        """Return what one file adds to standard output, or to the file of `-o`."""
        path = outcome.target.path
        if self.diff:
            from ..source.patch import unified_diff

            return unified_diff(path, outcome.source.data, outcome.data)
        if self.write or self.check or (self.as_json and self.output is None):
            return b""
        if not self.several:
            return files.read(path) if outcome.target.excluded_by else outcome.data
        if not outcome.changed:
            return b""
        # A listing is for reading, so it has one encoding whatever the files' own.
        parts = {place(path, cell=cell): code for cell, code in outcome.cells.items()}
        return "".join(
            f"# ==> {name} <==\n" + code.removesuffix("\n") + "\n"
            for name, code in (parts or {place(path): outcome.code}).items()
        ).encode(errors="backslashreplace")

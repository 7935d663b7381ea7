"""`unrecurse rewrite`: print, save or check the rewritten source."""

from typing import TYPE_CHECKING, Any

import click

from ...check.requests import Terms
from ...source import files
from ...source.errors import SourceError
from ...source.targets import Settings, find_targets, settings_for
from ..batch import file_count, rewriting
from ..destination import Destination
from ..outcome import Outcome
from ..reporter import Reporter, place
from ..streams import emit, show_status, tell
from . import evidence, flags
from .verify import verified

if TYPE_CHECKING:
    from ...check.client import Finding
    from ...model.claims import LawVerdict


@click.command("rewrite", short_help="Rewrite recursive functions into loops.")
@flags.targets
@click.option("--write", is_flag=True, help="Change the files in place.")
@click.option("--diff", is_flag=True, help="Print a patch instead of the new source.")
@click.option("--check", is_flag=True, help="Change nothing; exit with 1 if a file would change.")
@flags.strict
@click.option("-o", "--output", metavar="FILE", help="Save the new source, or the patch, in FILE.")
@click.option(
    "--verify", is_flag=True, help="Run the input, and leave alone what `check` finds to differ."
)
@evidence.flags
@flags.rewriter_settings
@flags.exclude
@flags.no_config
@flags.jobs
@flags.as_json
def command(
    arguments: tuple[str, ...],
    write: bool,
    diff: bool,
    check: bool,
    strict: bool | None,
    output: str | None,
    verify: bool,
    exclude: tuple[str, ...],
    no_config: bool,
    jobs: int | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Rewrite recursive functions into loops and print the new source.

    A TARGET is FILE, FILE:QUALIFIED.NAME, a folder, or - for standard input. The input is never
    run, except by --verify. The report goes to standard error.

    \b
    Exit codes:
      0  fine, even if some functions were skipped
      1  --check would change a file, a function asked for by name was skipped,
         --strict found recursion that stays, or --verify found a difference or a false law
      2  bad usage, or a bad file (the good files are still handled)
      3  --verify found too little evidence
    """
    if not verify and (given := evidence.given_flags(settings)):
        raise click.UsageError(f"{' and '.join(given)} would need --verify.")
    chosen = evidence.terms(settings)
    terms = chosen if verify else None
    flags.validate(settings)
    targets = find_targets(arguments, exclude, configured=not no_config, notebooks=not verify)
    count = file_count(arguments, targets)
    destination = Destination(
        write=write,
        diff=diff,
        check=check,
        as_json=as_json,
        output=None if output in ("-", "/dev/stdout") else output,
        several=count is not None,
    )
    destination.validate(targets)

    settings["formatted"] = diff or not check
    reporter = Reporter(as_json, strict)
    held: list[bytes] = []
    send = emit if destination.output is None else held.append
    with rewriting(targets, settings, 1 if verify else jobs, not verify) as attempts:
        for target, attempt in attempts:
            if isinstance(attempt, SourceError):
                reporter.error(target.path, attempt)
            elif product := _handle(attempt, settings, terms, destination, reporter):
                send(product)
    if destination.output is not None and not reporter.failed:
        try:
            files.write(destination.output, b"".join(held))
        except SourceError as error:
            reporter.error(destination.output, error)
    reporter.finish(count)


def _handle(
    outcome: Outcome,
    settings: Settings,
    terms: Terms | None,
    destination: Destination,
    reporter: Reporter,
) -> bytes:
    """Save and report one file, and return what it adds to the output."""
    target = outcome.target
    findings: list[Finding] = []
    laws: list[LawVerdict] = []
    try:
        if terms:
            show_status("")  # the check has a bar of its own
            outcome, findings, laws = verified(outcome, settings_for(target, settings), terms)
        product = destination.render(outcome)
        if destination.write:
            files.update(target.path, outcome.source.data, outcome.data)
    except SourceError as error:
        reporter.error(target.path, error)
        return b""
    reporter.handled(outcome)
    reporter.tested(target.path, laws)
    for finding in findings:
        reporter.checked(finding)
    if outcome.changed and destination.write:
        tell(f"rewrote {place(target.path)}")
    if outcome.changed and destination.check:
        reporter.would_change(target.path)
    return product

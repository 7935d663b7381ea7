"""`unrecurse check`: test each rewrite, or any other function, against the original."""

from typing import Any

import click

from ...check.requests import Terms
from ...source.errors import SourceError
from ...source.targets import Settings, Target, find_targets, settings_for
from ..outcome import rewrite_target
from ..reporter import Reporter
from . import evidence, flags, laws


@click.command("check", short_help="Test each rewrite against its original. Runs the input.")
@flags.targets
@click.option("--against", metavar="FILE:NAME", help="Test this function instead of a rewrite.")
@evidence.flags
@flags.rewriter_settings
@flags.exclude
@flags.no_config
@flags.as_json
def command(
    arguments: tuple[str, ...],
    against: str | None,
    exclude: tuple[str, ...],
    no_config: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Run each recursive function and its rewrite on the same inputs, and compare what they do.

    A TARGET is FILE, FILE:QUALIFIED.NAME, a folder, or - for standard input. This imports and
    runs the input, in a child process. No file is changed. The report goes to standard error.
    Each declared law is tested too.

    \b
    Exit codes:
      0  everything that was compared agrees
      1  a difference, a false law, or a function asked for by name has no rewrite
      2  bad usage, or a bad file (the good files are still handled)
      3  too little evidence
    """
    terms, reporter = evidence.terms(settings), Reporter(as_json)
    flags.validate(settings)
    if against is None:
        for target in find_targets(arguments, exclude, configured=not no_config):
            try:
                _check_rewrite(target, settings_for(target, settings), terms, reporter)
            except SourceError as error:
                reporter.error(target.path, error)
        reporter.require_evidence()
    elif len(arguments) == 1:
        pair = evidence.function_targets([*arguments, against], configured=not no_config)
        _check_pair(pair, settings_for(pair[0], settings), terms, reporter)
    else:
        raise click.UsageError("--against takes one TARGET; for more variants, use compare.")
    reporter.finish()


def _check_rewrite(target: Target, settings: Settings, terms: Terms, reporter: Reporter) -> None:
    outcome = rewrite_target(
        laws.without_claims(target, settings), {**settings, "formatted": False}
    )
    text = outcome.source.text
    claims = laws.claims_in(target, text, settings)
    if not target.whole and {claim.name for claim in claims}.issuperset(target.names):
        claims = [claim for claim in claims if claim.name in target.names]
    reporter.tested(target.path, laws.tested(target, text, claims, terms))
    if outcome.changed:
        from ...check import client

        source, result = outcome.source.text, outcome.result
        with evidence.as_source_errors(), evidence.progress() as progress:
            for finding in client.check_rewrite(
                target.path, source, result, settings, terms, progress
            ):
                progress("", 0, 1)
                reporter.checked(finding)
    reporter.handled(outcome, skipped_only=True)


def _check_pair(
    targets: list[Target], settings: Settings, terms: Terms, reporter: Reporter
) -> None:
    from ...check import client
    from ...check.process.child import JobError

    sides, read = [], dict[str, str]()
    for target in targets:
        try:
            sides.append(evidence.named(target, targets, read))
        except SourceError as error:
            reporter.error(target.path, error)
    if reporter.failed:
        return
    try:
        with evidence.progress() as progress:
            verdict, labels = client.check_pair(sides, settings["assume"], terms, progress)
    except JobError as error:
        reporter.error(error.path or targets[0].path, SourceError(str(error)))
    else:
        sides.sort(key=lambda side: side.label != labels[0])
        reporter.paired(sides[0], sides[1], verdict)

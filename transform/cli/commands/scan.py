"""`unrecurse scan`: list the recursive functions and what would become of each."""

from typing import Any

import click

from ...source.errors import SourceError
from ...source.targets import find_targets
from ..batch import file_count, rewriting
from ..reporter import Reporter
from . import flags


@click.command("scan", short_help="List recursive functions and the rule that each would get.")
@flags.targets
@flags.strict
@flags.rewriter_settings
@flags.exclude
@flags.no_config
@flags.jobs
@flags.as_json
def command(
    arguments: tuple[str, ...],
    strict: bool | None,
    exclude: tuple[str, ...],
    no_config: bool,
    jobs: int | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """List each recursive function with the rule that it would get, or the reason for none.

    A TARGET is FILE, FILE:QUALIFIED.NAME, a folder, or - for standard input. The input is never
    run or changed. The list goes to standard error.

    \b
    Exit codes:
      0  fine, even if some functions would be skipped
      1  a function asked for by name would be skipped, or --strict found
         recursion that would stay
      2  bad usage, or a bad file (the good files are still handled)
    """
    flags.validate(settings)
    reporter = Reporter(as_json, strict)
    targets = find_targets(arguments, exclude, configured=not no_config, notebooks=True)
    with rewriting(targets, settings | {"formatted": False}, jobs) as attempts:
        for target, attempt in attempts:
            if isinstance(attempt, SourceError):
                reporter.error(target.path, attempt)
            else:
                reporter.handled(attempt)
    reporter.finish(file_count(arguments, targets))

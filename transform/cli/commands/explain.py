"""`unrecurse explain`: the derivation of one function's loop."""

import codecs
import os
import shutil
import sys
from typing import TYPE_CHECKING, Any

import click

from ...explain.formats import FORMATS, render
from ...model.options import Options
from ...source import files
from ...source.errors import SourceError, diagnose
from ...source.targets import STDIN, Target, find_targets, identity, is_folder, settings_for
from ..exit_codes import ExitCode
from ..outcome import read_target
from ..reporter import Reporter, describe, place
from ..streams import emit, tell
from . import flags

if TYPE_CHECKING:
    from ...explain.formats.terminal import Screen
    from ...model.derivation import Derivation, Trace

_SUFFIXES = {".md": "markdown", ".html": "html", ".htm": "html", ".tex": "latex", ".json": "json"}


def _parse_trace(_context: click.Context, _: click.Parameter, text: str | None) -> str | None:
    if text is None:
        return None
    from ...explain.trace.run import parse_arguments

    try:
        return parse_arguments(text)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


@click.command("explain", short_help="Derive a function's loop, one justified step at a time.")
@click.argument("argument", metavar="FILE:NAME")
@click.option(
    "--format",
    "form",
    type=click.Choice(list(FORMATS)),
    help="The default is text, or what the name given to -o ends in.",
)
@click.option(
    "--trace",
    "call",
    metavar="ARGS",
    callback=_parse_trace,
    help="Run the recursion and the loop on ARGS, as in '104, 47', and tabulate both.",
)
@click.option("-o", "--output", metavar="FILE", help="Save the derivation in FILE.")
@flags.rewriter_settings
@flags.no_config
def command(
    argument: str,
    form: str | None,
    call: str | None,
    output: str | None,
    no_config: bool,
    **settings: Any,
) -> None:
    """Show how a recursive function becomes its loop, and why each step is right.

    NAME may be left out if FILE has one recursive function. The input is not run, unless
    --trace is given: that imports FILE and calls the function.

    \b
    Exit codes:
      0  fine
      1  the function is not recursive, or was skipped
      2  bad usage, a bad file or name, or a call that --trace cannot make
    """
    flags.validate(settings)
    output = None if output in ("-", "/dev/stdout") else output
    form = form or _SUFFIXES.get(os.path.splitext(output or "")[1].lower(), "text")
    target = _target(argument, output, configured=not no_config)
    settings = settings_for(target, settings)
    failing = target.path
    try:
        derivation = _derive(target, Options(**settings))
        trace = _trace(derivation, call)
        if derivation.steps or form == "json":
            screen = _screen() if form == "text" and output is None else None
            data = render(derivation, trace, form, screen).encode()
            failing = output or failing
            emit(data) if output is None else files.write(output, data)
    except SourceError as error:
        Reporter(as_json=False).error(failing, error)
        raise click.exceptions.Exit(ExitCode.ERROR) from None
    if derivation.report.status == "skipped":
        tell(describe(derivation.report))
        raise click.exceptions.Exit(ExitCode.FINDING)


def _target(argument: str, output: str | None, configured: bool) -> Target:
    if is_folder(argument):
        return Target(argument, error=SourceError("is a folder; name one function as FILE:NAME"))
    (target,) = find_targets([argument], configured=configured)
    if output is not None and target.path != STDIN and identity(output) == identity(target.path):
        raise click.UsageError("-o would put the derivation over the file that it explains.")
    return target


def _derive(target: Target, options: Options) -> "Derivation":
    from ...pipeline.derive import derive, recursive_names

    text = read_target(target).text
    try:
        names = target.names or recursive_names(text, target.path)
        if len(names) == 1:
            return derive(text, names[0], target.path, options)
    except Exception as error:  # a fault of ours gets one line too
        raise diagnose(error) from error
    if names:
        raise SourceError(f"choose a function, as in FILE:NAME, from {', '.join(names)}")
    tell(f"{place(target.path)}: no recursive functions found")
    raise click.exceptions.Exit(ExitCode.FINDING)


def _trace(derivation: "Derivation", arguments: str | None) -> "Trace | None":
    if arguments is None or derivation.report.status == "skipped":
        return None
    from ...check.process.child import JobError
    from ...explain.trace.run import trace

    try:
        return trace(derivation, arguments)
    except JobError as error:
        raise SourceError(f"cannot trace: {error}") from None
    except Exception as error:
        raise diagnose(error) from error


def _screen() -> "Screen":
    from ...explain.formats.terminal import Screen

    is_terminal = sys.stdout is not None and sys.stdout.isatty()
    wanted = is_terminal and os.environ.get("TERM") != "dumb" or os.environ.get("FORCE_COLOR")
    width = shutil.get_terminal_size((Screen.width, 0)).columns
    return Screen(
        width=max(width, 20),
        has_colour=bool(wanted) and not os.environ.get("NO_COLOR"),
        has_unicode=codecs.lookup(getattr(sys.stdout, "encoding", "ascii")).name == "utf-8",
        folds_code=is_terminal,
    )

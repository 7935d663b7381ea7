"""The `unrecurse` command. Each subcommand has a file of its own."""

import atexit
import gc
from typing import Any

import click

from ..source.config import ConfigError
from .arguments import sorted_out
from .commands import check, compare, explain, flags, rewrite, scan
from .exit_codes import ExitCode
from .reporter import Reporter
from .streams import abandon_output


class _Commands(click.Group):
    """Gives an interrupt and a closed pipe their usual codes; click's 1 means something else."""

    def main(self, *args: Any, **kwargs: Any) -> Any:
        return super().main(*args, windows_expand_args=False, **kwargs)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, words = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:  # a line that is being completed stays as typed
            words = sorted_out(command, ctx, words)
        return name, command, words

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return self._invoke_configured(ctx)
        except KeyboardInterrupt:
            ctx.exit(ExitCode.INTERRUPTED)
        except BrokenPipeError:
            abandon_output()
            ctx.exit(ExitCode.CLOSED_PIPE)

    def _invoke_configured(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except ConfigError as error:
            reporter = Reporter(as_json=ctx.meta.get(flags.WANTS_JSON, False))
            reporter.error(error.path, error.cause)
            reporter.finish()


def _show_version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if not wanted:
        return
    from importlib import metadata

    try:
        version = metadata.version("unrecurse")
    except metadata.PackageNotFoundError:
        version = "(not installed)"
    click.echo(f"unrecurse {version}")
    ctx.exit()


@click.group(
    "unrecurse",
    cls=_Commands,
    commands=[rewrite.command, scan.command, check.command, compare.command, explain.command],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and exit.",
)
def main() -> None:
    """Rewrite recursive Python functions into loops."""
    atexit.register(gc.freeze)  # or the exit would search all that is loaded for garbage

"""The arguments and flags that the commands share."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from ...rules import RULE_NAMES
from ...source.targets import Settings

Command = TypeVar("Command", bound=Callable[..., Any])

#: The key in `Context.meta` that has `--json`, for errors that are reported outside the command.
WANTS_JSON = "unrecurse.json"


def together(*flags: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """One decorator for several flags, which the help lists in this order."""

    def decorate(command: Command) -> Command:
        for flag in reversed(flags):
            command = flag(command)
        return command

    return decorate


def _pairs(example: str, is_dotted: bool = False) -> Callable[..., dict[str, str]]:
    """What turns the values of a repeated flag, such as `example`, into a mapping."""

    def parse(_context: click.Context, flag: click.Parameter, pairs: list[str]) -> dict[str, str]:
        found: dict[str, str] = {}
        for pair in pairs:
            name, _, text = (part.strip() for part in pair.partition("="))
            if not all(map(str.isidentifier, name.split(".") if is_dotted else [name])) or not text:
                raise click.BadParameter(f"{pair!r} is not {flag.metavar}, as in {example!r}.")
            if found.setdefault(name, text) != text:
                raise click.BadParameter(f"{name} is given as both {found[name]} and {text}.")
        return found

    return parse


def _note_json(context: click.Context, _parameter: click.Parameter, wanted: bool) -> bool:
    context.meta[WANTS_JSON] = wanted
    return wanted


# Each flag is named after the keyword argument of `unrecurse.rewrite` that it sets. A flag
# added here reaches every command in `**settings`, and so the rewriter. One not given is None.
rewriter_settings = together(
    click.option(
        "--rule",
        type=click.Choice(RULE_NAMES),
        help="Use this rule only, instead of the first that fits.",
    ),
    click.option(
        "--exact/--no-exact",
        default=None,
        help="Never presume that an unannotated parameter is an int.",
    ),
    click.option(
        "--assume",
        metavar="NAME=TYPE",
        multiple=True,
        callback=_pairs("xs=list[int]"),
        help="Treat parameters called NAME as annotated with TYPE. May be repeated.",
    ),
    click.option(
        "--declare",
        metavar="NAME=LAW",
        multiple=True,
        callback=_pairs("operator.matmul=associative", is_dotted=True),
        help="Treat the function or class NAME as marked `# unrecurse: LAW`. May be repeated.",
    ),
    click.option(
        "--max-depth",
        metavar="N",
        type=click.IntRange(min=1),
        help="Make every loop raise RecursionError past N levels.",
    ),
    click.option(
        "--fast/--no-fast",
        default=None,
        help="Allow longer code that does less work on large inputs.",
    ),
)

targets = click.argument("arguments", metavar="TARGET...", nargs=-1, required=True)
exclude = click.option(
    "--exclude",
    metavar="PATTERN",
    multiple=True,
    help="Leave out what matches this .gitignore pattern. May be repeated.",
)
no_config = click.option(
    "--no-config", is_flag=True, help="Ignore [tool.unrecurse] in pyproject.toml."
)
jobs = click.option(
    "-j",
    "--jobs",
    metavar="N",
    type=click.IntRange(min=1),
    help="Use N processes.  [default: all cores on a big tree, or else 1]",
)
strict = click.option(
    "--strict/--no-strict",
    default=None,
    help="Exit with 1 if a function is skipped or still recursive, unless it is marked "
    "`# unrecurse: skip`.",
)
as_json = click.option(
    "--json",
    "as_json",
    is_flag=True,
    callback=_note_json,
    help="Print the report as JSON on standard output.",
)


def validate(settings: Settings) -> None:
    """Turn settings that the rewriter would refuse into a usage error."""
    from ...pipeline.settings import options_of

    try:
        options_of(**settings)
    except ValueError as error:
        raise click.UsageError(str(error)) from None

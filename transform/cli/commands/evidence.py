"""What `check`, `compare` and `rewrite --verify` share: flags, targets and progress."""

import contextlib
import random
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import click

from ...check import DEFAULT_EXAMPLES
from ...check.requests import Named, Terms, compiled_precondition
from ...source.errors import SourceError, diagnose
from ...source.targets import Target, find_targets
from ..outcome import read_target
from ..streams import is_watched
from .flags import together

if TYPE_CHECKING:
    from ...check.client import Progress


def _expressions(_context: click.Context, _flag: click.Parameter, texts: list[str]) -> list[str]:
    for text in texts:
        try:
            compiled_precondition(text)
        except ValueError as error:
            raise click.BadParameter(f"{error}.") from None
    return texts


#: The flags that a command turns into `terms`.
flags = together(
    click.option(
        "--args",
        metavar="STRATEGIES",
        multiple=True,
        help="Hypothesis strategies for the arguments, as in 'integers(0, 99), text()'.",
    ),
    click.option(
        "--where",
        metavar="EXPR",
        multiple=True,
        callback=_expressions,
        help="Compare only inputs for which EXPR, over the parameters, is true, as in 'n >= 0'.",
    ),
    click.option(
        "--no-sharing", is_flag=True, help="Do not compare which lists and objects are shared."
    ),
    click.option(
        "--examples",
        metavar="N",
        type=click.IntRange(min=1),
        help=f"Compare up to N inputs for each function.  [default: {DEFAULT_EXAMPLES}]",
    ),
    click.option("--seed", metavar="N", type=int, help="Repeat the run that reported this seed."),
)


_KEYS = ("args", "where", "no_sharing", "examples", "seed")


def given_flags(options: dict[str, Any]) -> list[str]:
    """Those of the flags that the user gave, among a command's options."""
    given = [key for key in _KEYS if options[key] or (key == "seed" and options[key] == 0)]
    return [f"--{key.replace('_', '-')}" for key in given]


def terms(options: dict[str, Any]) -> Terms:
    """Take the flags out of a command's options. There is a new seed unless one was given."""
    args, where, no_sharing, examples, seed = map(options.pop, _KEYS)
    chosen = random.SystemRandom().randrange(100_000) if seed is None else seed
    return Terms(chosen, examples, tuple(a.strip(", ") for a in args), where, not no_sharing)


def function_targets(arguments: list[str], configured: bool) -> list[Target]:
    """One target for each `FILE:NAME`, or a usage error."""
    targets = [
        target for argument in arguments for target in find_targets([argument], (), configured)[:1]
    ]
    for argument in arguments:
        if not any(t.names or t.error for t in find_targets([argument], (), configured)):
            raise click.UsageError(f"{argument} does not name a function; write FILE:NAME.")
    return targets


def named(target: Target, others: list[Target], read: dict[str, str]) -> Named:
    """The function of a target, labelled with its file only if that tells it from `others`."""
    if target.path not in read:
        read[target.path] = read_target(target).text
        try:
            compile(read[target.path], target.path, "exec", dont_inherit=True)
        except Exception as error:
            raise diagnose(error) from error
    name = target.names[0]
    is_ambiguous = any(t.names == [name] and t.path != target.path for t in others)
    return Named(
        target.path, read[target.path], name, f"{target.path}:{name}" if is_ambiguous else name
    )


@contextlib.contextmanager
def as_source_errors() -> Iterator[None]:
    """Report what the child process could not do as a bad file."""
    from ...check.process.child import JobError

    try:
        yield
    except JobError as error:
        raise SourceError(str(error)) from error


@contextlib.contextmanager
def progress() -> Iterator["Progress"]:
    """Show a bar on a terminal. Elsewhere, a long run gets a plain line now and then.

    Call it with no task's name before printing anything, to have the bar taken away.
    """
    if not is_watched():
        yield _occasional_lines()
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("starting", total=None)

        def show(name: str, done: int, total: int) -> None:
            bar.update(task, description=escape(name), completed=done, total=total)
            bar.start() if name else bar.stop()

        yield show


def _occasional_lines() -> Callable[[str, int, int], None]:
    last = time.monotonic()

    def show(task: str, done: int, total: int) -> None:
        nonlocal last
        if not task:
            last = time.monotonic()
        elif time.monotonic() - last > 10:
            last = time.monotonic()
            click.echo(f"... {task}: {done} of {total}", err=True)

    return show

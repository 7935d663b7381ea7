"""Tell targets from options before click does, which goes by the first character alone."""

import glob
import os
from collections.abc import Sequence

import click

from ..source.folders import SUFFIXES
from ..source.targets import STDIN, split

_SHELL_EXPANDS = os.name != "nt"


def sorted_out(command: click.Command, ctx: click.Context, words: Sequence[str]) -> list[str]:
    """Return the options, `--` and the targets.

    pre-commit and `*.py` put names such as `-x.py` after the options with no `--` between. A hook
    cannot add one, because the user's own options follow its command.
    """
    takes_value = {
        name: not option.is_flag
        for option in command.get_params(ctx)
        if isinstance(option, click.Option)
        for name in (*option.opts, *option.secondary_opts)
    }
    options: list[str] = []
    targets: list[str] = []
    rest = iter(words if _SHELL_EXPANDS else map(_with_home, words))
    for word in rest:
        if word == "--":
            targets += rest
        elif _is_target(word, takes_value):
            targets.append(word)
        elif not takes_value.get(word):
            options.append(word)
        elif (value := next(rest, None)) is not None:
            options += [word, value]
        else:
            return [*options, word]  # for click to say that the value is missing
    if not _SHELL_EXPANDS:
        targets = [path for target in targets for path in _expanded(target)]
    return [*options, "--", *targets]


def _is_target(word: str, options: dict[str, bool]) -> bool:
    """Of what could be an option, only a source file that exists is: `-o.py`, but not `-j2`."""
    path, _ = split(word)
    if not word.startswith("-") or path == STDIN:
        return True
    may_be_option = word.partition("=")[0] in options or word[:2] in options
    return os.path.lexists(path) and (path.lower().endswith(SUFFIXES) or not may_be_option)


def _with_home(word: str) -> str:
    return os.path.expanduser(word) if word.startswith(("~/", "~\\")) else word


def _expanded(target: str) -> list[str]:
    """What a shell makes of wildcards. click would do it to the pattern of `--exclude` too."""
    matches = [] if os.path.lexists(target) else sorted(glob.glob(target, recursive=True))
    return matches or [target]

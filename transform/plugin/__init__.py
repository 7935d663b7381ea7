"""`pytest --unrecurse=PACKAGE`: the user's own tests judge the rewrite.

pytest loads this file on every run wherever the package is installed, so it imports nothing of ours
until the flag is given.
"""

import contextlib
import os
import shlex

import pytest

_FLAG = "--unrecurse"
_SESSION = "unrecurse-session"
#: What our distribution installs. A user's project may have packages of the last two names.
_TOP_LEVEL = ("unrecurse", "transform", "algorithms")


def pytest_addoption(parser: pytest.Parser, pluginmanager: pytest.PytestPluginManager) -> None:
    """Add the flag, and act on it at once, since the next plugin may import the package."""
    parser.getgroup("unrecurse").addoption(
        _FLAG,
        action="append",
        default=[],
        metavar="PACKAGE",
        help="Rewrite the recursive functions of this package or module into loops, in memory, and"
        " say which of them the tests ran. May be repeated, or take names with commas between.",
    )
    _spare_assertions(pluginmanager.rewrite_hook)
    if config := pluginmanager.get_plugin("pytestconfig"):
        _start(config, _names_so_far(config, parser))


@pytest.hookimpl(tryfirst=True)
def pytest_load_initial_conftests(early_config: pytest.Config) -> None:
    """Take the flag as pytest has read it, and stop here if it cannot be obeyed."""
    _start(early_config, early_config.known_args_namespace.unrecurse)
    if session := early_config.pluginmanager.get_plugin(_SESSION):
        session.check_start()


def _spare_assertions(hook: object) -> None:
    """pytest marks every package of a plugin's distribution for assertion rewriting, by name."""
    getattr(hook, "_must_rewrite", set()).difference_update(_TOP_LEVEL)
    getattr(hook, "_marked_for_rewrite_cache", {}).clear()


def _names_so_far(config: pytest.Config, parser: pytest.Parser) -> list[str]:
    """The flag's values, before pytest has parsed the options of plugins."""
    with contextlib.suppress(ValueError, pytest.UsageError):  # too early, or for pytest to report
        words = [*config.getini("addopts"), *shlex.split(os.environ.get("PYTEST_ADDOPTS", ""))]
        words += map(str, config.invocation_params.args)
        if any(word.startswith(_FLAG) for word in words):
            return list(parser.parse_known_args(words).unrecurse)
    return []


def _start(config: pytest.Config, values: list[str]) -> None:
    if not values:
        return
    from .session import Session

    session = config.pluginmanager.get_plugin(_SESSION)
    if session is None:
        config.pluginmanager.register(session := Session(config), _SESSION)
    session.add([name.strip() for value in values for name in value.split(",")])

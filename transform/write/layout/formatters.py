"""Ruff and Black. Each takes some texts, and leaves their quotes alone."""

import os
import subprocess
from collections.abc import Callable
from functools import cache

from .style import Style

_SECONDS = 20
#: Between two texts. It ends any `# fmt: off`.
_BORDER = "# fmt: on\n_border_by_unrecurse\n"


def formatted(name: str, texts: list[str], style: Style) -> list[str] | None:
    """The texts as that formatter lays them out, if it is installed and does not fail."""
    try:
        found = _FORMATTERS[name](texts, style) if texts else []
    except Exception:  # Black has no class for its faults, and the code is right as it is
        return None
    return found if len(found) == len(texts) else None


def _ruff(texts: list[str], style: Style) -> list[str]:
    settings = [
        f"line-length={min(style.width, 320)}",
        f"indent-width={style.tab}",
        f"target-version='py3{min(style.target, 13)}'",
        f"format.preview={style.preview}".lower(),
        f"format.skip-magic-trailing-comma={style.skips_magic_comma}".lower(),
        f"format.indent-style='{'tab' if style.uses_tabs else 'space'}'",
        "format.quote-style='preserve'",
    ]
    command = [_ruff_path(), "format", "--isolated", *(f"--config={s}" for s in settings), "-"]
    data = _BORDER.join(texts).encode()
    # Its own variables could send the output elsewhere.
    variables = {name: value for name, value in os.environ.items() if not name.startswith("RUFF_")}
    done = subprocess.run(
        command, input=data, capture_output=True, timeout=_SECONDS, check=True, env=variables
    )
    return [part.strip("\n") + "\n" for part in done.stdout.decode().split(_BORDER)]


@cache
def _ruff_path() -> str:
    from ruff.__main__ import find_ruff_bin

    return os.fsdecode(find_ruff_bin())


def _black(texts: list[str], style: Style) -> list[str]:
    import black
    from black.mode import TargetVersion

    targets = {each for each in TargetVersion if each.value >= min(style.target, 13)}
    mode = black.Mode(
        target_versions=targets,
        line_length=style.width,
        string_normalization=False,
        magic_trailing_comma=not style.skips_magic_comma,
        preview=style.preview,
    )
    return [black.format_str(text, mode=mode) for text in texts]


_FORMATTERS: dict[str, Callable[[list[str], Style], list[str]]] = {"ruff": _ruff, "black": _black}

"""Rewrite the generated regions of the articles: `python -m papers.regenerate`.

A region runs from a line `<!-- generated: KIND ARGUMENT... -->` to a line `<!-- end -->`. KIND is
a key of `KINDS`, and that function is called with the arguments.
"""

import argparse
import re
import sys
from collections.abc import Callable
from pathlib import Path

from papers import listings, tables

FOLDER = Path(__file__).resolve().parent
KINDS: dict[str, Callable[..., str]] = {
    "source": listings.source,
    "loop": listings.loop,
    "derivation": listings.derivation,
    "law": listings.law,
    "euclid": tables.euclid,
    "wrong-answers": tables.wrong_answers,
    "groupings": tables.groupings,
    "float-sums": tables.float_sums,
    "rules": tables.rules,
}

_OPEN, _CLOSE = "<!-- generated:", "<!-- end -->"
_REGION = re.compile(rf"^{_OPEN} ([^\n]+) -->\n(?:(?!{_OPEN}).)*?^{_CLOSE}$", re.M | re.S)


def refreshed(article: str) -> str:
    """The article with every region made anew. Raises ValueError for a region that is wrong."""
    markers = re.findall(rf"^(?:{_OPEN}|{_CLOSE})", article, re.M)
    if len(markers) != 2 * len(_REGION.findall(article)):
        raise ValueError(f"the markers `{_OPEN} ... -->` and `{_CLOSE}` do not pair up")
    return _REGION.sub(lambda region: _region(region[1]), article)


def _region(request: str) -> str:
    kind, *arguments = request.split()
    if kind not in KINDS:
        raise ValueError(f"unknown kind {kind}; choose from {', '.join(KINDS)}")
    try:
        body = KINDS[kind](*arguments)
    except (LookupError, OSError, TypeError, ValueError) as error:
        raise ValueError(f"{request}: {error}") from error
    return f"{_OPEN} {request} -->\n\n{body.strip()}\n\n{_CLOSE}"


def regenerate(folder: Path) -> int:
    """Update the articles in `folder`, and return the exit code. One with an error is kept."""
    status = 0
    for path in sorted(folder.glob("*.md")):
        old = path.read_text(encoding="utf-8")
        try:
            new = refreshed(old)
        except ValueError as error:
            print(f"{path.name}: {error}", file=sys.stderr)
            status = 2
            continue
        if new != old:
            path.write_text(new, encoding="utf-8", newline="\n")
            print(f"updated {path.name}")
    return status


if __name__ == "__main__":
    argparse.ArgumentParser(prog="python -m papers.regenerate", description=__doc__).parse_args()
    sys.exit(regenerate(FOLDER))

"""A session that was pasted into a cell. IPython runs it without its prompts."""

import difflib
import re

from .magics import line_starts

_OPENING = r"(?:>>>|(?:\[(?:ins|nav)\] )?In \[[\d ]*\]:) ?"
_BEGINS_STATEMENT = re.compile(r"[^\s)\]}]")


class Session:
    """The lines of a cell, each split into its prompt, which may be empty, and its code."""

    def __init__(self, lines: list[str]) -> None:
        rows = [row for row, line in enumerate(lines) if line.strip()[:1] not in ("", "#")]
        self._prompts = _prompts(lines, _start(r"[ \t]*", lines[rows[0]]) if rows else "")
        self.lines = [line[len(p) :] for line, p in zip(lines, self._prompts, strict=True)]
        is_transcript = rows and self._prompts[rows[0]].strip()
        #: The indexes of the lines that may be what the session printed.
        self.printed = [row for row in rows if is_transcript and not self._prompts[row].strip()]

    def prompted(self, lines: list[str]) -> list[str]:
        """Put the prompts back, given what has become of `self.lines`."""
        if not any(self._prompts):
            return lines
        prompts: list[str] = []
        for tag, i, j, k, m in difflib.SequenceMatcher(None, self.lines, lines).get_opcodes():
            if tag == "equal":
                prompts += self._prompts[i:j]
            else:
                nearest = self._prompts[i if i < j else max(i - 1, 0)]
                prompts += [_like(nearest, line) for line in lines[k:m]]
        return [prompt + line for prompt, line in zip(prompts, lines, strict=True)]


def _prompts(lines: list[str], margin: str) -> list[str]:
    """What precedes each line's code. A `>>>` beyond the cell's margin is code, as in a doctest."""
    source, opening = "".join(lines), re.compile(margin + _OPENING)
    if not opening.search(source) or not any(opening.match(source, i) for i in line_starts(source)):
        return [""] * len(lines)
    prompt = rf"[ \t]*\.{{3,}}: ?|{margin}(?:{_OPENING}|\.\.\.(?=\s) ?)?"
    return [_start(prompt, line) for line in lines]


def _start(pattern: str, line: str) -> str:
    found = re.match(pattern, line)
    return found[0] if found else ""


def _like(nearest: str, line: str) -> str:
    """The prompt for a new line, in the style of the one that was there."""
    prompt = nearest.rstrip()
    if not prompt:
        return nearest if line.strip() else ""
    if not _BEGINS_STATEMENT.match(line):
        prompt = "...:".rjust(len(prompt)) if "In [" in prompt else prompt.replace(">>>", "...")
    return f"{prompt} " if line.strip() else prompt

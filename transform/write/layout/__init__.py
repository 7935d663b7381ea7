"""Lays out the edits of a module as its project would, with one run of Ruff.

A definition that the formatter would have left alone is given to it whole. In any other, only the
lines that have become too long are. If the formatter fails, or changes the tree, the edit stays.
Black is far slower, so it is asked only where its answer may differ and matter.
"""

import re
from dataclasses import dataclass, replace
from functools import cached_property

from ...analysis.functions import Module
from ...syntax.lines import ending
from ...syntax.tree import same
from ..notes import LINT, codes
from ..parsing import margin, opening, quietly_parsed
from ..splice import Edit
from .formatters import formatted
from .logical import columns, gist, indented, is_code, logical_lines, tokens
from .overflow import ready_to_wrap, refilled, with_strings_parted, with_texts_split
from .style import Style, style_of, usual_quote

_MARK = "# next line for unrecurse\n"
_SWAP = str.maketrans("'\"", "\"'")


def laid_out(module: Module, edits: list[Edit], folder: str | None) -> list[Edit]:
    """The edits in the style of the module, and of the project that `folder` is in."""
    source = _plain(module.source)
    olds = [_plain("".join(module.lines[edit.first - 1 : edit.last])) for edit in edits]
    page = _Page(source, "\n".join(olds), style_of(source, folder))
    drafts = [_Draft(page, module, edit, old) for edit, old in zip(edits, olds, strict=True)]
    for name in page.style.formatters or ("ruff",):
        asked = [(draft, text) for draft in drafts for text in draft.questions()]
        answers = formatted(name, [text for _, text in asked], page.style) or []
        for (draft, text), answer in zip(asked, answers, strict=False):
            draft.answers[text] = answer
        for draft in dict.fromkeys(draft for draft, _ in asked if answers):
            draft.decide()
    return [draft.result() for draft in drafts]


def _plain(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


@dataclass
class _Page:
    """What the edits of a module share."""

    source: str
    #: The definitions that are replaced. Code may move from one to another.
    old: str
    style: Style

    @cached_property
    def widths(self) -> dict[str, int]:
        """How wide each of their logical lines was."""
        return {gist(line): self.columns(line) for line in logical_lines(self.old + "\n")}

    @cached_property
    def strings(self) -> set[str]:
        return {token[0] for kind, token, _ in tokens(self.old) if kind == "string"}

    @cached_property
    def quote(self) -> str:
        return self.style.quote or usual_quote(self.source)

    def columns(self, text: str) -> int:
        return columns(text, self.style.tab)

    def fits(self, text: str) -> bool:
        return self.columns(text) <= min(self.style.width, self.style.limit)

    def is_too_long(self, line: str) -> bool:
        """Whether a new line passes the width, or one of the user's has come to pass the limit."""
        if self.fits(line):
            return False
        if (was := self.widths.get(gist(line))) is not None:
            return was <= self.style.limit < self.columns(line)
        notes = [note for note in LINT.findall(line) if "noqa" in note.lower()]
        return not any("E501" in (codes(note) or ["E501"]) for note in notes)

    def quoted(self, text: str) -> str:
        """The text with the project's quotes on the strings that a rule has made."""
        for kind, token, _ in reversed([*tokens(text)]) if re.search("['\"]", text) else ():
            if kind == "string" and token[0] not in self.strings and token[0][0] != self.quote:
                start = token.start() - (text[token.start() - 1] == "f")
                old = text[start : token.end()]
                is_users = old[0] == "f" and old[:2] in self.old
                if not is_users and _mean_the_same(old, new := old.translate(_SWAP)):
                    text = text[:start] + new + text[token.end() :]
        return text


class _Draft:
    """One edit on its way through the formatters."""

    def __init__(self, page: _Page, module: Module, edit: Edit, old: str) -> None:
        self._page, self._edit = page, edit
        # Under an `if`, a definition would get a blank line above it.
        self._head = opening(edit.margins).replace("if _", "class _")
        self._old, self._new = (_flush(text) for text in (old, _plain(edit.text)))
        self._text = page.quoted(self._new)
        self._fits = page.fits(self._text)
        self._chosen = self._text if self._fits else "".join(self._lines)
        self._endings = set(re.findall(r"\r\n?|\n", edit.text)) or {"\n"}
        above = "".join(module.lines[: edit.first]) if "fmt:" in page.source else ""
        is_off = re.findall(r"(?m)^[ \t]*# ?fmt: ?(on|off)", above)[-1:] == ["off"]
        self._is_done = is_off or len(self._endings) > 1
        self._was_formatted = False
        self.answers: dict[str, str] = {}

    @cached_property
    def _lines(self) -> list[str]:
        """The logical lines of the new text, with its comments refilled."""
        lines, style, has_grown = [*logical_lines(self._text), ""], self._page.style, False
        for index in range(len(lines) - 1):
            line, following = lines[index : index + 2]
            is_due = not is_code(line) and (has_grown or self._page.is_too_long(line))
            if is_due:
                lines[index : index + 2] = refilled(line, following, style.limit, style.tab)
            has_grown = lines[index + 1] != following
        return lines[:-1]

    def _ready(self, line: str) -> str:
        page = self._page
        line = with_strings_parted(line, page.old, page.style) if page.is_too_long(line) else line
        return "".join(ready_to_wrap(line, page.old, page.style))

    @cached_property
    def _long(self) -> list[int]:
        lines = [] if self._fits else self._lines
        return [i for i, line in enumerate(lines) if is_code(line) and self._page.is_too_long(line)]

    @cached_property
    def _whole(self) -> str:
        """For a definition that the formatter would have left alone."""
        if self._fits:
            return self._head + self._text
        page, own = self._page, set(logical_lines(self._old))
        moved = {line for line in self._lines if is_code(line) and line not in own}
        wide = {line for line in moved if page.columns(line) > page.style.width}
        return self._head + "".join(self._ready(x) if x in wide else x for x in self._lines)

    @cached_property
    def _marked(self) -> str:
        """For any other: a mark stands before each statement and clause, to find it by."""
        return self._head + "".join(
            margin(line) + _MARK + (self._ready(line) if index in self._long else line)
            for index, line in enumerate(self._lines)
            if is_code(line) or "fmt:" in line
        )

    def questions(self) -> list[str]:
        """The texts that it needs formatted."""
        if self._is_done:
            return []
        if self._was_formatted:
            return [self._whole]
        whole = [self._head + self._old, self._whole] if self._page.style.formatters else []
        return whole + ([self._marked] if self._long and not self.answers else [])

    def decide(self) -> None:
        """Take what a formatter has answered, and note whether another need be asked."""
        page, old = self._page, self.answers.get(self._head + self._old, "")
        if old == self._head + self._old and self._respects_fmt_off():
            lines = logical_lines(self.answers[self._whole].removeprefix(self._head))
            self._chosen, self._was_formatted = "".join(map(self._finished, lines)), True
            is_wrapped = any(
                len(x) > page.style.width or "\n" in x[:-1]
                for x in lines
                if is_code(x) and not _is_string(x)
            )
            self._is_done = not (page.style.prefers_black and is_wrapped)
            return
        if self._long:
            self._chosen = "".join(self._wrapped())
        self._is_done = not (page.style.prefers_black or self._may_be_blacks(old))

    def _may_be_blacks(self, by_ruff: str) -> bool:
        """Whether Ruff would change only lines over which it may differ from a plain Black."""
        if not by_ruff or self._page.quote != '"':
            return False
        plain = (x for x in logical_lines(self._old) if not re.search(r"""["']|\n.""", x))
        short = [x for x in plain if is_code(x) and self._page.fits(x)]
        old, new = (re.sub("[()]", "", text).split("\n") for text in ("".join(short), by_ruff))
        return set(old) <= set(new)

    def _respects_fmt_off(self) -> bool:
        """Whether what the user has kept from the formatter is still as it was written."""
        kept = re.findall(r"# ?fmt: ?off(.*?)(?:# ?fmt: ?on|\Z)", self._old, re.S)
        lines = {gist(line) for text in kept for line in logical_lines(text) if is_code(line)}
        now = set(map(gist, logical_lines(self.answers[self._whole]))) if lines else set()
        return lines.intersection(map(gist, self._lines)) <= now

    def _wrapped(self) -> list[str]:
        lines = list(self._lines)
        marked = [i for i, line in enumerate(lines) if is_code(line) or "fmt:" in line]
        parts = re.split(rf"(?m)^[ \t]*{_MARK}", self.answers[self._marked])[1:]
        for index, part in zip(marked, parts, strict=False) if len(parts) == len(marked) else ():
            if index in self._long and not _is_string(lines[index]):
                part = part.strip("\n") + "\n"
                part = indented(part, margin(part), margin(lines[index]))
                part = with_texts_split(part, self._page.old, self._page.style)
                if self._page.columns(part) < self._page.columns(lines[index]):
                    lines[index] = part
        return lines

    def _finished(self, line: str) -> str:
        """A line from the formatter, but for a docstring, whose value it may have changed."""
        page = self._page
        if _is_string(line):
            return next((each for each in self._lines if gist(each) == gist(line)), line)
        return with_texts_split(line, page.old, page.style) if page.is_too_long(line) else line

    def result(self) -> Edit:
        """The edit, laid out."""
        edit, new = self._edit, self._chosen
        if new == self._new or len(self._endings) > 1:
            return edit
        if not _mean_the_same(self._head + self._new, self._head + new):
            return edit
        start = edit.text[: len(edit.text) - len(edit.text.lstrip())]
        text = new.strip().replace("\n", min(self._endings))
        return replace(edit, text=start + text + ending(edit.text))


def _flush(text: str) -> str:
    """A definition with no form feed before it, and with its last line ended."""
    return margin(text) + text.lstrip().removesuffix("\n") + "\n"


def _is_string(line: str) -> bool:
    return bool(re.match(r"""\s*[rRuU]?("{3}|'{3})""", line))


def _mean_the_same(one: str, other: str) -> bool:
    first, second = quietly_parsed(one), quietly_parsed(other)
    return bool(first.body) and same(first, second)

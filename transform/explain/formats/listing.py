"""Highlighted code for the page, with the change from the step before."""

from difflib import SequenceMatcher
from html import escape
from typing import Any

from pygments.lexers.python import PythonLexer
from pygments.token import Comment, Keyword, Name, Number, Operator, String

from ...model.prose import printable

_CLASSES = {
    Comment: "comment",
    String.Doc: "comment",
    String: "string",
    Number: "number",
    Keyword: "keyword",
    Operator.Word: "keyword",
    Name.Function: "name",
    Name.Decorator: "name",
}


def snippet(code: str) -> str:
    """A piece of code, as an element."""
    return "<pre>" + "\n".join(_lines(code)) + "</pre>"


def listing(code: str, before: str | None) -> str:
    """A function with its new lines marked. The lines that went are shown on request."""
    new = _lines(code)
    if before is None:
        return f"<figure>{_pre([('span', line) for line in new])}</figure>"
    old = _lines(before)
    # A line that has only moved into or out of a block is the same line.
    plain = [[line.strip() for line in text.rstrip("\n").split("\n")] for text in (before, code)]
    matcher = SequenceMatcher(lambda line: not line, plain[0], plain[1], autojunk=False)
    lines: list[tuple[str, str]] = []
    for kind, old_start, old_end, start, end in matcher.get_opcodes():
        if kind != "equal":
            lines += [("del", line) for line in old[old_start:old_end] if line.strip()]
        lines += [
            ("span" if kind == "equal" or not n.strip() else "ins", n) for n in new[start:end]
        ]
    switch = '<label><input type="checkbox"> show removed lines</label>'
    if all(tag != "del" for tag, _ in lines):
        switch = ""
    caption = f"<figcaption><span>Marked lines are new in this step.</span>{switch}</figcaption>"
    return f"<figure>{_pre(lines)}{caption}</figure>"


def _pre(lines: list[tuple[str, str]]) -> str:
    body = "".join(f"<{tag}>{line}\n</{tag}>" for tag, line in lines)
    return f'<pre tabindex="0"><code>{body}</code></pre>'


def _lines(code: str) -> list[str]:
    lines = [""]
    for _, kind, text in PythonLexer().get_tokens_unprocessed(printable(code.rstrip("\n"))):
        first, *others = (_coloured(kind, piece) for piece in text.split("\n"))
        lines[-1] += first
        lines += others
    return lines


def _coloured(kind: Any, text: str) -> str:
    found = next((name for family, name in _CLASSES.items() if kind in family), None)
    return f'<span class="{found}">{escape(text)}</span>' if found and text else escape(text)

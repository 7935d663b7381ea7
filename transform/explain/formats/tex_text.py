"""Any text as LaTeX in ASCII, which every engine reads and the standard fonts can show."""

import re
import unicodedata

from ...model.prose import printable, spans
from .tex_math import SYMBOLS

#: The accents that both the roman and the typewriter font have.
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0308\u030a\u030c\u0327", "`'^~=u\"rvc", strict=True)
)
_LETTERS = dict(zip("ßæÆœŒøØı", "ss ae AE oe OE o O i".split(), strict=True))
_PUNCTUATION = {"‘": "`{}", "’": "'{}", "“": "``{}", "”": "''{}", "–": "--{}", "—": "---{}"}
#: Only the typewriter font has these in every encoding, and babel makes some of them active.
_TYPED = '\\{}$^~<>|"`'
#: A line may end after this many characters without a space.
_WORD = 24


def prose(paragraph: str) -> str:
    """A paragraph in which backticks mark code."""
    return "".join(
        rf"\texttt{{{code(text)}}}" if is_code else _words(text, is_code=False)
        for text, is_code in spans(paragraph)
    )


def code(text: str) -> str:
    """Code on one line, to be set in the typewriter font. Each of its spaces counts."""
    return re.sub(r"^ |(?<= ) ", r"\\ ", _words(text, is_code=True))


def in_math(formula: str) -> str:
    """A formula without the letters that math mode does not have."""
    return re.sub(r"[^\x00-\x7f]", lambda c: rf"\textit{{{_letter(c[0], False)}}}", formula)


def length(text: str) -> int:
    """No fewer than the columns that `code` takes for the text."""
    return sum(1 if c.isascii() else len(ascii(c)) - 2 if _is_spelled(c) else 2 for c in text)


def _words(text: str, is_code: bool) -> str:
    text = unicodedata.normalize("NFC", printable(text)).replace("\n", " ").replace("\t", " ")
    out, run = [], 0
    for letter, following in zip(text, f"{text} "[1:], strict=True):
        run = 0 if letter == " " else run + length(letter)
        if run > _WORD:
            out.append(r"\allowbreak{}")
            run = length(letter)
        is_ligature = letter == following and letter in "-,'"
        out.append(_letter(letter, is_code) + "{}" * is_ligature)
    return "".join(out)


def _is_spelled(letter: str) -> bool:
    return not (letter.isascii() or letter in SYMBOLS or letter in _LETTERS or _accented(letter))


def _accented(letter: str) -> str | None:
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return None


def _letter(letter: str, is_code: bool) -> str:
    """One character. One that the fonts lack is shown as Python escapes it."""
    if letter in "#%&_":
        return f"\\{letter}"
    if letter in SYMBOLS:
        return f"${SYMBOLS[letter]}$"
    if letter in _LETTERS:
        return f"\\{_LETTERS[letter]}{{}}"
    if letter in _PUNCTUATION and not is_code:
        return _PUNCTUATION[letter]
    if letter in _TYPED:
        typed = "{}" * (letter == "`") + rf"\symbol{{{ord(letter)}}}"
    elif _is_spelled(letter):
        typed = r"\symbol{92}" + ascii(letter)[2:-1]
    else:
        return _accented(letter) or letter
    return typed if is_code else rf"\texttt{{{typed}}}"

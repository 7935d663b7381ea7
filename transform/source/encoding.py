"""Bytes to text and back, by the rules that Python itself reads source with (PEP 263)."""

import codecs
import re
import tokenize
from dataclasses import dataclass

from .errors import SourceError

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_WIDE_MARKS = {
    "UTF-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "UTF-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
# Not str.splitlines, which also breaks at form feeds and Unicode separators.
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")


@dataclass(frozen=True)
class Source:
    """A file's text, with its line endings untouched, and what it takes to save it again."""

    text: str
    encoding: str
    mark: bytes
    body: bytes

    @property
    def data(self) -> bytes:
        """The bytes that were read."""
        return self.mark + self.body

    def encode(self, text: str) -> bytes:
        """Return an edited `text` as this file's bytes. Unedited lines keep their own bytes."""
        if text == self.text:
            return self.data
        try:
            if self.text.encode(self.encoding) == self.body:
                return self.mark + text.encode(self.encoding)
            return self.mark + self._encode_edited_lines(text)
        except UnicodeEncodeError as error:
            character = error.object[error.start]
            raise SourceError(
                f"the new code needs {character!r}, which {self.encoding} lacks;"
                " save the file as UTF-8"
            ) from None

    def _encode_edited_lines(self, text: str) -> bytes:
        """Serve encodings such as cp932, which have two spellings for some characters."""
        import difflib

        saved = self.body.splitlines(keepends=True)
        old, new = split_lines(self.text), split_lines(text)
        body = b"".join(
            b"".join(saved[i:j]) if tag == "equal" else "".join(new[k:m]).encode(self.encoding)
            for tag, i, j, k, m in difflib.SequenceMatcher(None, old, new).get_opcodes()
        )
        if body.decode(self.encoding, "replace") != text:
            raise SourceError(
                f"cannot keep the other lines intact in {self.encoding}; save the file as UTF-8"
            )
        return body


def split_lines(text: str) -> list[str]:
    """Return the lines with their endings, split where Python splits them."""
    return _LINE.findall(text)


def decode(data: bytes, is_json: bool = False) -> Source:
    """Read `data` as Python would, or raise `SourceError` where Python would refuse it.

    JSON has no coding line.
    """
    for name, marks in _WIDE_MARKS.items():
        if data.startswith(marks):
            raise SourceError(f"the file is {name}, which Python cannot run; save it as UTF-8")
    mark = codecs.BOM_UTF8 if data.startswith(codecs.BOM_UTF8) else b""
    body = data[len(mark) :]
    if b"\0" in body:
        raise SourceError(
            "the file has null bytes; if it is text, save it as UTF-8",
            _line_at(body, body.index(b"\0")),
        )
    encoding = "utf-8" if is_json else _declared_encoding(body)
    if mark and codecs.lookup(encoding).name != "utf-8":
        raise SourceError(f"the byte-order mark says UTF-8 but the coding line says {encoding}")
    try:
        return Source(body.decode(encoding), encoding, mark, body)
    except UnicodeDecodeError as error:
        advice = "save the file as UTF-8" + (
            "" if is_json else " or name its encoding in a coding line"
        )
        raise SourceError(
            f"byte 0x{body[error.start]:02x} is not valid {encoding}; {advice}",
            _line_at(body, error.start),
        ) from None
    except (LookupError, UnicodeError):
        raise SourceError(f"bad coding line: {encoding} is not a text encoding") from None


def _declared_encoding(body: bytes) -> str:
    # tokenize insists on UTF-8 in the first two lines and the interpreter does not, so
    # it is shown only their ASCII.
    lines = (re.sub(rb"[\x80-\xff]", b"?", line) for line in body.splitlines(keepends=True))
    try:
        return tokenize.detect_encoding(lambda: next(lines, b""))[0]
    except SyntaxError as error:
        raise SourceError(f"bad coding line: {error.msg}") from None
    except (LookupError, UnicodeError):  # from Python 3.14 it tries the codec out
        raise SourceError("bad coding line: what it names is not a text encoding") from None


def _line_at(body: bytes, offset: int) -> int:
    return len(body[: offset + 1].splitlines())

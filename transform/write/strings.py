"""F-strings as text that Python 3.7 reads: no field holds the quote of a string around it."""

import ast
from typing import Any

from ..syntax.tree import rebuild

_QUOTES = ('"', "'", '"""', "'''")


def formatted(node: ast.JoinedStr, quote: str | None) -> str:
    """The f-string, in the user's quotes or the plainest that serve."""
    return (quote and _within(node, (quote,))) or _formatted(node, ()) or ast.unparse(node)


def _formatted(node: ast.JoinedStr, outer: tuple[str, ...]) -> str | None:
    texts = (_within(node, (*outer, quote)) for quote in _QUOTES if _is_free(quote, outer))
    return min(filter(None, texts), key=lambda text: text.count("\\"), default=None)


def _within(node: ast.JoinedStr, quotes: tuple[str, ...]) -> str | None:
    try:
        text = f"f{quotes[-1]}{_parts(node, quotes)}{quotes[-1]}"
    except _Clash:
        return None
    return text if not quotes[:-1] or ("\\" not in text and _is_free(text, quotes[:-1])) else None


class _Clash(Exception):
    """A field cannot be written inside these quotes."""


def _is_free(text: str, quotes: tuple[str, ...]) -> bool:
    return not any(quote in text for quote in quotes)


def _parts(node: ast.JoinedStr, quotes: tuple[str, ...]) -> str:
    out = ""
    for index, part in enumerate(node.values, 1):
        if isinstance(part, ast.Constant):
            text = "".join(repr(character)[1:-1] for character in str(part.value))
            mark = quotes[-1][0]
            if quotes[-1] in text or (index == len(node.values) and text.endswith(mark)):
                text = text.replace(mark, f"\\{mark}")
            out += text.replace("{", "{{").replace("}", "}}")
            continue
        assert isinstance(part, ast.FormattedValue)
        value = ast.unparse(_quoted(part.value, quotes))
        value = f"({value})" if "lambda" in value and not value.isidentifier() else value
        conversion = f"!{chr(part.conversion)}" if part.conversion > 0 else ""
        spec = part.format_spec
        details = f":{_parts(spec, quotes)}" if isinstance(spec, ast.JoinedStr) else ""
        out += f"{{{' ' * value.startswith('{')}{value}{conversion}{details}}}"
    return out


def _quoted(node: ast.AST, quotes: tuple[str, ...]) -> Any:
    """The expression with finished text for its strings."""
    if isinstance(node, ast.JoinedStr):
        text = _formatted(node, quotes)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str | bytes):
        prefix = "b" * isinstance(node.value, bytes)
        inside = repr(node.value)[len(prefix) + 1 : -1]
        fitting = [q for q in _QUOTES if q[0] not in inside and _is_free(q + inside + q, quotes)]
        text = f"{prefix}{fitting[0]}{inside}{fitting[0]}" if fitting else None
    else:
        return rebuild(node, lambda child: _quoted(child, quotes))
    if text is None:
        raise _Clash
    return ast.Name(text, ast.Load())

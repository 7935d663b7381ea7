"""Polynomials as rows of tokens, in the order in which a person would write them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

#: The signs that formulas use, each with its LaTeX and its ASCII.
SIGNS = {
    "(": (r"\left(", "("),
    ")": (r"\right)", ")"),
    "+": ("+", "+"),
    "−": ("-", "-"),
    "=": ("=", "="),
    "·": (r"\cdot", "*"),
    "∘": (r"\circ", "o"),
    "↦": (r"\mapsto", "->"),
}


@dataclass(frozen=True)
class Token:
    """A name, a literal, a sign between operands, a minus before one, or a silent product."""

    kind: Literal["name", "literal", "sign", "minus", "times"]
    text: str
    power: str = ""

    @property
    def subscripted(self) -> tuple[str, str]:
        """A name's stem and its subscript, which may be empty: x0 is x and 0, v_g is v and g."""
        match = re.fullmatch(r"([^\W\d_])(?:(\d+)|_([^\W_]+))|(\w+)_(\d+)", self.text)
        stem, subscript = filter(None, match.groups()) if match else (self.text, "")
        return stem, subscript


def rows(item: Any) -> list[list[Any]] | None:
    """The entries of a formula's item, if it is a matrix."""
    return item.tolist() if hasattr(item, "tolist") else None


def sides(items: Sequence[Any]) -> list[list[Any]]:
    """A formula's items, split before each equals sign or arrow."""
    found: list[list[Any]] = [[]]
    for item in items:
        if isinstance(item, str) and item in ("=", "↦"):
            found.append([])
        found[-1].append(item)
    return found


def tokens(item: Any) -> list[Token]:
    """A sign, the text of a literal, or a SymPy polynomial."""
    if isinstance(item, str):
        return [Token("sign" if item in SIGNS else "literal", item)]
    if item.is_Add:
        first, *others = sorted(item.as_ordered_terms(), key=_is_negative)
        out = tokens(first)
        for term in others:
            sign, size = ("−", -term) if _is_negative(term) else ("+", term)
            out += [Token("sign", sign), *_factor(size)]
        return out
    if _is_negative(item):
        return [Token("minus", "−"), *_factor(-item)]
    if item.is_Mul:
        first, *others = map(_factor, item.as_ordered_factors())
        return first + [token for factor in others for token in (Token("times", "·"), *factor)]
    if item.is_Pow:
        *front, last = _factor(item.base)
        return [*front, replace(last, power=str(item.exp))]
    return [Token("name", item.name) if item.is_Symbol else Token("literal", str(item))]


def _is_negative(term: Any) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


def _factor(item: Any) -> list[Token]:
    return [Token("sign", "("), *tokens(item), Token("sign", ")")] if item.is_Add else tokens(item)


def plain(item: Any) -> str:
    """An item on one line. A matrix is a list of its rows."""
    if entries := rows(item):
        return "[" + ", ".join(f"[{', '.join(map(plain, row))}]" for row in entries) + "]"
    words = []
    for token in tokens(item):
        text = token.text.replace("−", "-")
        is_spaced = token.kind == "sign" and text not in "()"
        words.append(f" {text} " if is_spaced else f"{text}^{token.power}" if token.power else text)
    return "".join(words)

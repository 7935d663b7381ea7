"""A generated value that remembers how it was put together, so that it can be changed in shape."""

from collections.abc import Sequence
from typing import Any


class Term:
    """A value, or a recipe for one. A term that occurs twice in an input is one object there."""

    __slots__ = ("parts", "shape", "value")

    def __init__(self, shape: Any, value: Any, parts: Sequence["Term"] = ()) -> None:
        self.shape = shape
        self.value = value
        self.parts = parts

    def walk(self) -> list["Term"]:
        """This term and all that are in it, each once, outer ones first."""
        found, seen = [self], set()
        for term in found:
            for part in term.parts:
                if part not in seen:
                    seen.add(part)
                    found.append(part)
        return found

    def with_part(self, index: int, part: "Term") -> "Term":
        """The term with one of its own parts replaced."""
        return self.with_parts([*self.parts[:index], part, *self.parts[index + 1 :]])

    def with_parts(self, parts: Sequence["Term"]) -> "Term":
        """A term of the same shape."""
        return self.shape.of(parts)  # type: ignore[no-any-return]

    def replaced(self, new: dict["Term", "Term"]) -> "Term":
        """The term with others in place of some, wherever those fit. It adds to `new`."""
        if self not in new:
            parts, is_same = list(self.parts), True
            for index, part in enumerate(parts):
                other = part.replaced(new) if part.parts else new.get(part, part)
                if other is not part and self.shape.place(index).admits(other):
                    parts[index], is_same = other, False
            new[self] = self if is_same else self.with_parts(parts)
        return new[self]

    def copy(self) -> "Term":
        """An equal term that shares nothing with this one."""
        if hasattr(self.shape, "of"):
            return self.with_parts([part.copy() for part in self.parts])
        return Term(self.shape, self.value)

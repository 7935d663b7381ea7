"""Kinds of value, each able to make one.

A recursive shape is given a size, the number of nodes to have, and shares it among its parts.
That reaches depths which choosing at random at each level would not.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..process.child import JobError
from ..values.fingerprints import fingerprint
from . import patterns, text
from .drawing import Batch
from .styles import Source
from .terms import Term

_PLAIN = (int, float, str, tuple, list)


class Shape:
    """The base of the shapes."""

    @property
    def parts(self) -> Sequence["Shape"]:
        """The shapes that this one is made of."""
        return ()

    def make(self, source: Source, size: int) -> Term:
        """A term with about `size` nodes."""
        return Term(self, self.value(source))

    def value(self, source: Source) -> Any:
        """A value, for a shape that has no parts."""
        raise NotImplementedError

    def admits(self, term: Term) -> bool:
        """Whether a term, and any other of its shape, could stand for one of this."""
        return self.includes(term.shape)

    def includes(self, other: "Shape") -> bool:
        """Whether every value of another shape is one of this."""
        if other not in self._included:
            self._included[other] = True  # for a shape that leads back to itself
            self._included[other] = all(
                any(ours is theirs or ours._includes(theirs) for ours in self.forms)
                for theirs in other.forms
            )
        return self._included[other]

    def _includes(self, other: "Shape") -> bool:
        return False

    @cached_property
    def _included(self) -> dict["Shape", bool]:
        return {}

    @cached_property
    def forms(self) -> list["Shape"]:
        """The shapes that its terms may have."""
        return [self]

    @cached_property
    def below(self) -> list["Shape"]:
        """The parts at every depth."""
        found = list(self.parts)
        for shape in found:
            found += [part for part in dict.fromkeys(shape.parts) if part not in found]
        return found

    @cached_property
    def grows(self) -> bool:
        """Whether its values can nest without limit."""
        return any(shape.is_recursive for shape in self.below)

    @cached_property
    def is_recursive(self) -> bool:
        """Whether its values can hold their like."""
        return self in self.below

    def height(self, around: tuple["Shape", ...] = ()) -> float:
        """The least nesting that a value can have."""
        return 0


@dataclass(eq=False)
class Atom(Shape):
    """An int, float, bool, str, bytes or character, which is often one of `constants`."""

    kind: str
    constants: list[Any] = field(default_factory=list)
    #: For a string, what the code splits it at, and whether it looks for a pattern in it.
    separators: Sequence[str] = ()
    is_patterned: bool = False

    def _includes(self, other: Shape) -> bool:
        kinds = (self.kind, "character") if self.kind == "str" else (self.kind,)
        return isinstance(other, Atom) and other.kind in kinds

    def value(self, source: Source) -> Any:
        source.fuel -= 1
        if self.constants and (source.nesting or self.kind != "str" or source.chance(2)):
            rates = (10, 9, 6, 3) if self.kind == "str" else (2, 9, 6, 10)
            rate = rates[source.once("constants", lambda: source.between(0, 3))]
            if source.chance(rate if source.nesting else 1):
                return source.pick(self.constants)
        if self.kind == "int":
            return source.integer()
        if self.kind == "bool":
            return source.chance(source.once("truth", lambda: source.pick((0, 5, 2, 9))))
        if self.kind == "str" and self.separators and source.chance(7):
            return text.joined(source, self.separators)
        if self.kind == "float":
            return source.real()
        own = [constant for constant in self.constants if type(constant) is str]
        if self.kind == "character":
            return source.character(own)
        made = text.make(source, own, self.is_patterned)
        return made.encode() if self.kind == "bytes" else made


@dataclass(eq=False)
class Constant(Shape):
    """One of some values."""

    values: Sequence[Any]

    def _includes(self, other: Shape) -> bool:
        return isinstance(other, Constant) and {*map(id, other.values)} <= {*map(id, self.values)}

    def value(self, source: Source) -> Any:
        return source.pick(self.values)


@dataclass(eq=False)
class Drawn(Shape):
    """Whatever a Hypothesis strategy gives. That is slow, so it is drawn from once."""

    strategy: Any
    seed: int = 0
    count: int = 60

    @property
    def batch(self) -> Batch[Any]:
        """The run that gives the values, and can shrink one."""
        return Batch(self.strategy, self.seed, self.count)

    @cached_property
    def values(self) -> list[Any]:
        """What was drawn."""
        return self.batch.draw()

    def value(self, source: Source) -> Any:
        if not self.values:
            raise JobError(f"no value could be drawn from {self.strategy}; give a strategy")
        return source.pick(self.values)


@dataclass(eq=False)
class Either(Shape):
    """One of several shapes. It is made empty and filled in, so that it can contain itself."""

    options: list[Shape] = field(default_factory=list)

    @property
    def parts(self) -> Sequence[Shape]:
        return self.options

    @cached_property
    def forms(self) -> list[Shape]:
        found: list[Shape] = [self]
        for shape in found:
            found += [o for o in dict.fromkeys(getattr(shape, "options", ())) if o not in found]
        return [shape for shape in found if not isinstance(shape, Either)]

    def height(self, around: tuple[Shape, ...] = ()) -> float:
        if self in around or len(around) > 6:
            return float("inf")
        return min((option.height((*around, self)) for option in self.options), default=0)

    @cached_property
    def _ends(self) -> list[Shape]:
        heights = [option.height((self,)) for option in self.options]
        if min(heights, default=0) == float("inf"):
            return []  # a class whose field is declared to be another of itself, for ever
        ends = [o for o, h in zip(self.options, heights, strict=True) if h == min(heights)]
        return [end for end in ends if not end.grows] * 3 + ends

    def make(self, source: Source, size: int) -> Term:
        if not self.grows:
            options = self.options
        elif size > 0:
            options = [option for option in self.options if option.grows]
        else:
            options = self._ends
        return source.pick(options or [Constant([None])]).make(source, size)


def share(source: Source, size: int, count: int) -> list[int]:
    """Divide `size` nodes among `count` parts."""
    if not count or size <= 0:
        return [0] * count
    least = int(count > 1 and source.habit("full", 3))
    if size < least * count:
        return [0] * count
    sizes, size = [least] * count, size - least * count
    if source.style.deep:
        spare = source.between(0, 1) if size > 2 and count > 1 else 0
        heir = source.between(0, count - 1)
        sizes[heir] += size - spare
        sizes[heir - 1] += spare
        return sizes
    for index in range(count - 1):
        sizes[index] += (taken := source.between(0, size))
        size -= taken
    sizes[-1] += size
    return sizes


@dataclass(eq=False)
class Product(Shape):
    """A fixed number of parts, which `join` makes into a tuple, a record or an object."""

    fields: list[Shape]
    join: Callable[[list[Any]], Any]

    @property
    def parts(self) -> Sequence[Shape]:
        return self.fields

    def height(self, around: tuple[Shape, ...] = ()) -> float:
        return 1 + max((part.height(around) for part in self.fields), default=0)

    def of(self, parts: Sequence[Term]) -> Term:
        """The term with these parts."""
        return Term(self, self.join([part.value for part in parts]), parts)

    def place(self, index: int) -> Shape:
        """The shape of one of a term's parts."""
        return self.fields[index]

    def _includes(self, other: Shape) -> bool:
        if not isinstance(other, Product) or len(other.fields) != len(self.fields):
            return False
        return other.join is self.join and all(map(Shape.includes, self.fields, other.fields))

    def make(self, source: Source, size: int) -> Term:
        spent = self.is_recursive or size <= 0
        sizes = iter(share(source, size - spent, sum(part.grows for part in self.fields)))
        source.nesting += spent and self.grows
        values = [part.make(source, next(sizes) if part.grows else 0) for part in self.fields]
        source.nesting -= spent and self.grows
        return self.of(values)


@dataclass(eq=False)
class Many(Shape):
    """A list or the like; with a `key`, a dict or the like."""

    kind: Callable[[Any], Any]
    item: Shape
    key: Shape | None = None
    #: Whether the function fills it, so that callers mostly pass it empty.
    is_store: bool = False
    #: Whether the function looks for a pattern among its items.
    is_patterned: bool = False

    @property
    def parts(self) -> Sequence[Shape]:
        return [self.item, self.key] if self.key else [self.item]

    @cached_property
    def _pair(self) -> Product:
        return Product([self.key or self.item, self.item], tuple)

    def of(self, parts: Sequence[Term]) -> Term:
        """The term with these items, or these pairs of a key and an item."""
        try:
            return Term(self, self.kind([part.value for part in parts]), parts)
        except TypeError:  # a member that cannot be hashed
            return Term(self, self.kind([]))

    def place(self, index: int) -> Shape:
        """The shape of one of a term's parts."""
        return self._pair if self.key else self.item

    def _includes(self, other: Shape) -> bool:
        is_alike = isinstance(other, Many) and other.kind is self.kind
        return is_alike and self.place(0).includes(other.place(0))  # type: ignore[attr-defined]

    def make(self, source: Source, size: int) -> Term:
        if self.is_store and not self.grows and not source.habit("filled", 4):
            return self.of([])
        sizes = self._sizes(source, size)
        is_outer, entries = not source.nesting, []
        source.nesting += 1
        for index, each in enumerate(sizes):
            source.row = index if is_outer else source.row
            if self.key is None:
                entries.append(self.item.make(source, each))
            else:
                key = self._key(source, self.key, index, is_outer)
                entries.append(self._pair.of([key, self.item.make(source, each)]))
        if self.is_patterned and is_outer and self.key is None and source.chance(7):
            entries = patterns.impose(source, entries, lambda: self.item.make(source, 0))
            entries = [entry.copy() for entry in entries]
        elif self.kind is list and is_outer and not source.style.closed:
            if source.habit("distinct", 3):
                entries = list({fingerprint(entry.value): entry for entry in entries}.values())
            if source.habit("sorted", 3):
                entries = in_order(entries)
                entries = patterns.swapped(source, entries) if source.chance(2) else entries
        source.nesting -= 1
        if is_outer:
            source.lengths.append(len(entries))
        return self.of(entries)

    def _sizes(self, source: Source, size: int) -> list[int]:
        """The size of each item."""
        if self.is_recursive:
            is_wide = source.nesting < 2 and source.habit("wide", 2)
            has_leaves = not all(form.grows or type(form) is Constant for form in self.item.forms)
            count = source.between(size > 0, max(size, 3) if is_wide else 3)
            count = count if size > 0 else count * has_leaves * 2 // 3
            return share(source, size - self._is_node, count)
        count = self._count(source)
        return share(source, size, count) if self.grows else [0] * count

    def _count(self, source: Source) -> int:
        """How many items it has, given that it does not hold its like."""
        style = source.style
        if style.closed and source.nesting < 2 and source.written_order:
            return source.order
        if source.fuel <= 0:
            return 0
        if not style.closed:
            return source.between(0, 3) if source.nesting else source.size()
        if source.nesting and source.habit("ragged"):
            is_last = source.row == source.order - 1 and source.habit("forward")
            return 0 if is_last else source.between(style.deep, 2 if style.deep else 3)
        if source.nesting and source.order > 5:
            return source.once("width", lambda: source.between(1, 2))
        return source.order

    @cached_property
    def _is_node(self) -> bool:
        """Whether no product on the way back here uses up some of the size."""
        return not any(isinstance(s, Product) and self in s.below for s in self.below)

    def _key(self, source: Source, key: Shape, index: int, is_outer: bool) -> Term:
        key = key.forms[0] if len(key.forms) == 1 else key
        if source.style.closed and is_outer and isinstance(key, Atom):
            if key.kind in ("int", "str", "character"):
                return Term(key, index if key.kind == "int" else text.name(index))
        return key.make(source, 0)


def in_order(terms: Sequence[Term]) -> list[Term]:
    """The terms sorted, if they are plain data that can be."""
    is_plain = all(type(part.value) in _PLAIN for term in terms for part in term.walk())
    try:
        return sorted(terms, key=lambda term: term.value) if is_plain else list(terms)
    except TypeError:
        return list(terms)


class Tokens(Many):
    """The tokens of a nested expression, as a list."""

    def make(self, source: Source, size: int) -> Term:
        tokens = text.tokens(source, source.vocabulary.words)
        return self.of([Term(self.item, token) for token in tokens if token != " "])

"""What is known of a value. Two values that must be alike have their clues merged.

Merging `node.left` with `node`, as a recursive call does, is what makes a type recursive.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from ..values.recipes import ATOMS, SHARED, Build, Object
from ..values.snapshot import fields_of, is_users_class

#: The names of a clue's parts. Others are `("at", index or key)`, `("dot", attribute)`,
#: `("case", place)` for each sequence pattern that it is matched against, and
#: `("tag", (index or key, *tags))` for what it is where it has one of those tags.
ITEM, KEY, RESULT = ("item", None), ("key", None), ("result", None)
#: What is looked for in it with `in`, and its items after the first one or two.
MEMBER, REST = ("member", None), ("rest", None)
#: What a loop over it gets: an item, or a key if it turns out to be a dict.
EACH = ("each", None)
#: What a string is split at.
SEPARATOR = ("separator", None)
#: The value of an expression that only running it would tell.
UNKNOWN = object()
Part = tuple[str, Any]


class Clue:
    """A member of a union-find structure. Read a clue's attributes on its `root` only."""

    def __init__(self, *marks: str) -> None:
        self._parent: Clue | None = None
        #: How the value is used: `int`, `number`, `sliced`, `none` and so on.
        self.marks = set(marks)
        self.methods: set[str] = set()
        #: Values that it is compared with or has been seen to have.
        self.constants: list[Any] = []
        #: Types that it is tested for or has been seen to have.
        self.types: list[type] = []
        #: Annotations, each with the namespace in which to read it.
        self.hints: list[tuple[Any, dict[str, Any]]] = []
        #: The numbers of arguments that it is called with.
        self.arities: list[int] = []
        self.parts: dict[Part, Clue] = {}

    @property
    def root(self) -> "Clue":
        """The clue that holds everything merged into this one."""
        clue = self
        while clue._parent:
            clue = clue._parent
        return clue

    @property
    def is_blank(self) -> bool:
        """Whether nothing says what kind of value it is."""
        root = self.root
        marks = root.marks - {"passed", "tested", "none", "tested for none", "defaulted"}
        return not (marks or root.parts or root.types or root.hints or root.methods or root.arities)

    @property
    def is_store(self) -> bool:
        """Whether the function adds to a collection what it later looks for, as in a memo."""
        marks = self.root.marks
        return "stored" in marks and ("searched" in marks or "set" in marks)

    @property
    def is_patterned(self) -> bool:
        """Whether its items are compared with each other, as those of a palindrome are."""
        return "patterned" in self.root.marks

    @property
    def holds_itself(self) -> bool:
        """Whether it is one of its own parts, as a node's `next` is. Ask this of a root."""
        return any(part.root is self for part in self.parts.values())

    @property
    def separators(self) -> list[str]:
        """The texts that it is split at."""
        part = self.root.parts.get(SEPARATOR)
        return part.root.constants if part else []

    def splits_at(self, separator: Any) -> None:
        """Note a separator, if this is one."""
        if type(separator) is str and separator:
            self.part(SEPARATOR).equals(separator)

    def mark(self, *marks: str) -> "Clue":
        """Note some uses."""
        self.root.marks.update(marks)
        return self

    def equals(self, constant: Any) -> None:
        """Note a value that matters."""
        root = self.root
        if constant is None:
            root.marks |= {"none", "tested for none"}
        elif constant is not UNKNOWN and not any(_same(c, constant) for c in root.constants):
            root.constants.append(constant)

    def may_be(self, kind: type) -> "Clue":
        """Note a type that the value may have."""
        if kind is type(None):
            self.mark("none")
        elif kind not in self.root.types:
            self.root.types.append(kind)
        return self

    def part(self, name: Part) -> "Clue":
        """The clue of an item, a key or an attribute."""
        return self.root.parts.setdefault(name, Clue()).root

    def holding(self, item: "Clue") -> "Clue":
        """Note what its items are like."""
        self.part(ITEM).merge(item)
        return self

    def with_slots(self, slots: Iterable["Clue"]) -> "Clue":
        """Note what is at each index."""
        for index, slot in enumerate(slots):
            self.part(("at", index)).merge(slot)
        return self

    def named(self, kind: str) -> dict[Any, "Clue"]:
        """The `at`, the `dot`, the `case` or the `tag` parts."""
        return {key: part.root for (k, key), part in self.root.parts.items() if k == kind}

    def merge(self, other: "Clue") -> "Clue":
        """Make the two one, and their parts likewise."""
        pairs = [(self, other)]
        while pairs:
            kept, gone = (clue.root for clue in pairs.pop())
            if kept is gone:
                continue
            gone._parent = kept
            kept.marks |= gone.marks
            kept.methods |= gone.methods
            kept.hints += gone.hints
            kept.arities += gone.arities
            for constant in gone.constants:
                kept.equals(constant)
            for kind in gone.types:
                kept.may_be(kind)
            pairs += [(kept.parts.setdefault(k, part), part) for k, part in gone.parts.items()]
        return self.root

    def family(self) -> Iterator["Clue"]:
        """This clue and its parts at every depth."""
        found = [self.root]
        for clue in found:
            yield clue
            parts = dict.fromkeys(part.root for part in clue.parts.values())
            found += [part for part in parts if part not in found]

    def absorb(self, value: Any, depth: int = 6) -> None:
        """Learn from an example of the value."""
        kind = type(value)
        if not depth or isinstance(value, SHARED):
            return
        if kind in ATOMS:
            self.may_be(kind)
            if kind is str and len(value) <= 40:
                self.equals(value)
        elif kind is Build:
            self.may_be(value.maker)
        elif kind in (tuple, list, dict) and (cases := self.named("tag")):
            self.may_be(kind)
            slots = value if kind is dict else dict(enumerate(value))
            for (key, *tags), case in cases.items():
                if type(slots.get(key)) is str and slots[key] in tags:
                    for place in (place for place in case.named("at") if place in slots):
                        case.part(("at", place)).absorb(slots[place], depth - 1)
        elif kind is tuple and 0 < len(value) <= 4 and "sequence" not in self.root.marks:
            for index, item in enumerate(value):
                self.may_be(tuple)._nest(("at", index), item, value, depth)
        elif kind in (list, tuple, set, frozenset):
            for item in list(value)[:12]:
                self._nest(ITEM, item, value, depth)
            self.may_be(kind)
        elif isinstance(value, dict):
            is_record = bool(self.named("at")) and KEY not in self.root.parts
            for key, item in list(value.items())[:12]:
                if not is_record:
                    self.part(KEY).absorb(key, depth - 1)
                self._nest(("at", key) if is_record else ITEM, item, value, depth)
            self.may_be(dict)
        elif kind is Object or is_users_class(kind):
            for name, item in fields_of(value).items():
                self._nest(("dot", name), item, value, depth)
            self.may_be(kind)
        else:
            self.may_be(kind)

    def _nest(self, name: Part, item: Any, whole: Any, depth: int) -> None:
        if type(item) is type(whole) and name[0] == "dot":
            self.merge(self.part(name))
        self.part(name).absorb(item, depth - 1)


def _same(a: Any, b: Any) -> bool:
    return a is b or (type(a) is type(b) and type(a) in ATOMS and a == b)

"""What is known about a value's type, and what annotations say."""

import ast
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ..syntax.tree import is_none
from .rings import RingClass, ring_class
from .scopes import Scope, Scopes

INTEGERS = frozenset({"int", "bool"})
RATIONALS = INTEGERS | {"Fraction"}
#: "inf" is a float that is known to be infinite, and so has its place in the order of numbers.
NUMBERS = RATIONALS | {"float", "inf"}
SEQUENCES = frozenset({"str", "bytes", "list", "tuple", "range", "Sequence"})
CONTAINERS = SEQUENCES | {"set", "frozenset", "dict"}
SCALARS = NUMBERS | {"str", "bytes", "None"}
#: What each display and comprehension makes.
DISPLAYS: dict[type, str] = {ast.List: "list", ast.Set: "set", ast.Dict: "dict"}
DISPLAYS |= {ast.ListComp: "list", ast.SetComp: "set", ast.DictComp: "dict"}


@dataclass(frozen=True)
class Type:
    """The classes that a value may have. "?" stands for any; none at all means no value yet."""

    kinds: frozenset[str]
    #: A collection's items, or a mapping's values.
    item: "Type | None" = None
    #: The members of a tuple of known length.
    members: "tuple[Type, ...] | None" = None
    #: The class of an "object".
    definition: ast.ClassDef | None = None
    #: The parameters that must be ints for all this to hold.
    presumed: frozenset[str] = frozenset()
    #: The declared ring, if the value is sure to be in one.
    ring: RingClass | None = None
    #: The classes of an "object" that has one of several.
    options: frozenset[ast.ClassDef] = frozenset()

    @property
    def classes(self) -> frozenset[ast.ClassDef]:
        """The classes that an "object" may have, if all of them are known."""
        return frozenset({self.definition}) if self.definition else self.options

    def within(self, kinds: Iterable[str]) -> bool:
        """Whether the value is sure to have one of `kinds`."""
        return self.kinds <= frozenset(kinds)

    def given(self, *others: "Type") -> "Type":
        """The same type, resting also on what `others` rest on."""
        return replace(self, presumed=self.presumed.union(*(other.presumed for other in others)))

    @property
    def element(self) -> "Type":
        """The type of the items."""
        if self.kinds == {"str"}:
            return STR
        if not self.kinds:
            return NOTHING
        if self.within({"bytes", "range"}):
            return INT
        return (self.item or UNKNOWN).given(self)

    @property
    def all_kinds(self) -> frozenset[str]:
        """The classes of the value and of all that is known to be in it."""
        return self.kinds | self.item.all_kinds if self.item else self.kinds

    @property
    def is_immutable(self) -> bool:
        """Whether nothing in the value can change."""
        if self.ring:
            return not self.ring.updates_in_place
        nested = self.within({"tuple", "frozenset"}) and bool(self.item and self.item.is_immutable)
        return nested or self.within(SCALARS | {"range"})


def of(*kinds: str, item: Type | None = None) -> Type:
    """A type that has one of `kinds`."""
    return Type(frozenset(kinds), item)


def instance_of(definition: ast.AST | None, ring: RingClass | None) -> Type:
    """The type of an object of a class of the module, or of a declared ring from elsewhere."""
    own = definition if isinstance(definition, ast.ClassDef) else None
    return Type(frozenset({"object"}), definition=own, ring=ring)


def in_ring(ring: RingClass) -> Type:
    """The type of a ring's values."""
    return instance_of(ring.declared.node, ring)


def tuple_of(members: Iterable[Type]) -> Type:
    """The type of a tuple of known length. Nesting is cut off, so that inference ends."""
    found = tuple(_shallow(member, 2) for member in members)
    return Type(frozenset({"tuple"}), join(*found), found)


def _shallow(known: Type, depth: int) -> Type:
    if depth == 0 or not known.item:
        return replace(known, item=None, members=None)
    members = known.members and tuple(_shallow(member, depth - 1) for member in known.members)
    return replace(known, item=_shallow(known.item, depth - 1), members=members)


NOTHING, UNKNOWN, INT, BOOL, STR = of(), of("?"), of("int"), of("bool"), of("str")


def join(*types: Type) -> Type:
    """The type of a value that has one of `types`."""
    present = [known for known in types if known.kinds]
    kinds = frozenset().union(*(known.kinds for known in present))
    if "?" in kinds:
        return UNKNOWN
    real = [known for known in present if known.kinds != {"None"}]
    items = [known.item for known in real if known.item]
    rows = [known.members for known in real if known.members is not None]
    aligned = len(rows) == len(real) and len({len(row) for row in rows}) == 1
    definitions = {known.definition for known in real}
    classes = [known.classes for known in real]
    is_union = all(classes) and (len(definitions) > 1 or None in definitions)
    rings = {known.ring for known in present}
    return Type(
        kinds,
        join(*items) if items and len(items) == len(real) else None,
        tuple(join(*column) for column in zip(*rows, strict=True)) if aligned else None,
        definitions.pop() if len(definitions) == 1 else None,
        options=frozenset().union(*classes) if is_union else frozenset(),
        ring=rings.pop() if len(rings) == 1 else None,
    ).given(*present)


_BUILTINS = "bool bytes dict float frozenset int list range set str tuple"
_ANNOTATED = {
    **{name: name for name in _BUILTINS.split()},
    **{name: name.lower() for name in "Dict FrozenSet List Set Tuple".split()},
    "Fraction": "Fraction",
    "Sequence": "Sequence",
    "MutableSequence": "Sequence",
    "Mapping": "dict",
    "Iterable": "Iterable",
    "Iterator": "Iterable",
}
_HOMES = ("", "typing", "collections.abc", "fractions")


_OPERATORS = "add sub mul matmul truediv floordiv mod divmod pow lshift rshift and or xor".split()
_PROTOCOLS = "abs bool contains eq format ge getitem gt index invert iter le len lt ne neg pos str"
_SPECIAL = {f"__{side}{each}__" for each in _OPERATORS for side in ("", "r", "i")}
_SPECIAL |= {f"__{each}__" for each in _PROTOCOLS.split()}


def is_customised(scopes: Scopes, kind: str) -> bool:
    """Whether the module has a subclass of the builtin that need not obey its laws."""
    own = _SPECIAL & scopes.subclasses.get(kind, set())
    # No rule takes the text of anything but a string for the value itself.
    return bool(own if kind == "str" else own - {"__str__", "__format__"})


def from_annotation(node: ast.expr | None, scopes: Scopes, scope: Scope, depth: int = 6) -> Type:
    """The type that an annotation promises, read in `scope`."""

    def inner(part: ast.expr) -> Type:
        return from_annotation(part, scopes, scope, depth - 1)

    if node is None or depth == 0:
        return UNKNOWN
    if is_none(node):
        return of("None")
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        try:
            return inner(ast.parse(node.value, mode="eval").body)
        except (SyntaxError, ValueError):
            return UNKNOWN
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitOr):
        return join(inner(node.left), inner(node.right))
    binder = scope.only_binder(node)
    if ring := ring_class(node, scopes, scope):
        return in_ring(ring)
    if isinstance(binder, ast.ClassDef):
        return instance_of(binder, None)
    if aliased := scopes.value_of(binder):
        return inner(aliased)
    arguments: list[ast.expr] = []
    if isinstance(node, ast.Subscript):
        arguments = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        node = node.value
    home, _, name = (scopes.external(node, scope) or "?.").rpartition(".")
    if home not in _HOMES:
        return UNKNOWN
    if name in ("Optional", "Union") and arguments:
        return join(*map(inner, arguments), *([of("None")] if name == "Optional" else []))
    if name in ("Annotated", "Final") and arguments:
        return inner(arguments[0])
    if name not in _ANNOTATED or is_customised(scopes, _ANNOTATED[name]):
        return UNKNOWN
    if _ANNOTATED[name] == "tuple" and arguments:
        if isinstance(arguments[-1], ast.Constant) and arguments[-1].value is ...:
            return of("tuple", item=inner(arguments[0]))
        return tuple_of(map(inner, arguments))
    return of(_ANNOTATED[name], item=inner(arguments[-1]) if arguments else None)

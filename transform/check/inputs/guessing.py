"""From clues to shapes. Where the clues leave a choice, a `Leaning` makes it."""

import ast
import collections
import collections.abc
import enum
import inspect
import numbers
import pathlib
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ..values.recipes import ATOMS, Callback
from ..values.snapshot import is_users_class
from . import hints, library, objects
from .clues import ITEM, KEY, MEMBER, REST, RESULT, Clue
from .shapes import Atom, Constant, Either, Many, Product, Shape, Tokens
from .usage import Usage

_COLLECTIONS: dict[str, Any] = {
    "list": list,
    "tuple": tuple,
    "set": set,
    "frozenset": frozenset,
    "deque": collections.deque,
    "dict": dict,
    "iterator": iter,
}
#: For a key that a record does not have.
_ABSENT = Constant([object()])
_FUNCTIONS = {
    0: ["lambda: 1"],
    1: ["lambda x: x", "lambda x: x + x", "lambda x: len(repr(x)) % 2", "lambda x: x * x - 2"],
    2: ["lambda a, b: a + b", "lambda a, b: (a, b)", "lambda a, b: a < b", "lambda a, b: a - b"],
}


@dataclass
class Leaning:
    """Kinds to prefer, in general or for one clue. It records the choices that it was given."""

    liked: tuple[str, ...] = ()
    forced: dict[Clue, str] = field(default_factory=dict)
    #: For some clues, a type or a clue whose values it may have too, or has instead.
    others: dict[Clue, tuple[type | Clue, bool]] = field(default_factory=dict)
    #: The clues whose type no annotation fixes.
    guessed: list[Clue] = field(default_factory=list)
    offered: dict[Clue, list[str]] = field(default_factory=dict)
    made: list[str] = field(default_factory=list)

    def choose(self, clue: Clue, options: list[str]) -> str:
        """One of the options, of which the first is the likeliest."""
        self.offered[clue] = options
        wishes = (self.forced.get(clue), *self.liked, options[0])
        self.made.append(next(wish for wish in wishes if wish in options))
        return self.made[-1]


@dataclass
class Guesser:
    """Makes the shapes of one leaning. With `record`, every call of a callback is compared."""

    usage: Usage
    leaning: Leaning
    record: bool
    may_share: bool = True
    known: dict[Any, Either] = field(default_factory=dict)

    def shape(self, clue: Clue) -> Shape:
        """The shape that a clue's annotation, or else its uses, suggest."""
        clue = clue.root
        if clue not in self.known:
            made = self.known[clue] = Either()
            hinted = hints.shape_of(self, *clue.hints[0], clue) if clue.hints else None
            # A test of its type says that only some of these values get to the annotation.
            is_open = not hinted or ("sorted out" in clue.marks and isinstance(hinted, Many))
            self.leaning.guessed += [clue] * is_open
            other, is_instead = self.leaning.others.get(clue, (None, False))
            if not is_instead:
                made.options += [hinted] if hinted else self.forms(clue)
            if hinted and is_open:
                made.options.append(self._atom(clue))
            if isinstance(other, Clue):
                made.options.append(self.shape(other))
            elif other:
                made.options.append(self.of_type(other, clue))
            if hinted and not isinstance(hinted, Atom | Many) and "none" in clue.marks:
                made.options.append(Constant([None]))
        return self.known[clue]

    def forms(self, clue: Clue) -> list[Shape]:
        """The shapes that the uses suggest, without regard to an annotation."""
        clue = clue.root
        marks, kinds = clue.marks, [self._plain_kind(kind) for kind in clue.types]
        if kinds == [int] and "sorted out" not in marks and not clue.parts:
            kinds = []  # that the examples have ints does not rule floats out
            marks.add("number")
        if not kinds and self._is_path(clue):
            kinds = [pathlib.Path]
        forms = [self.of_type(kind, clue) for kind in dict.fromkeys(kinds)]
        is_object = any(map(is_users_class, kinds))
        if (attributes := clue.named("dot")) and not is_object and not set(kinds) - ATOMS:
            forms.append(objects.stand_in({n: self.shape(part) for n, part in attributes.items()}))
            is_object = True
        if clue.arities:
            forms.append(self.callback(clue, clue.arities[0]))
        has_collection = any(kind.__name__ in _COLLECTIONS for kind in kinds)
        if not is_object and not has_collection and (options := self._collections(clue)):
            if "sorted out" in marks and len(options) > 1 and "str" in options:
                options.remove("str")
            if kinds != [str] or "sorted out" in marks:
                forms.append(self._collection(self.leaning.choose(clue, options), clue))
        is_open = (
            "sorted out" in marks
            and not set(kinds) & {*ATOMS, ast.AST}
            and len(kinds) < 2 + has_collection
        )
        is_object_or_none = is_object and "none" in marks
        if not forms or (is_open and not is_object_or_none):
            forms.append(self._atom(clue))
        if special := [constant for constant in clue.constants if type(constant) not in ATOMS]:
            forms.append(Constant(special))
        is_linked = clue.holds_itself and ITEM not in clue.parts
        is_node = is_object or is_linked
        # A default of None only stands in for a value, unless it may end a structure.
        is_optional = "none" in marks and "defaulted" not in marks
        if is_node and {"none", "tested"} & marks:
            forms.append(Constant([None]))
        elif is_optional:
            forms = [*forms * 4, Constant([None])]
        return forms

    def is_graph(self, clue: Clue, kind: type) -> bool:
        """Whether to let objects link back, which code that keeps track of them is ready for."""
        is_tracked = "identified" in clue.marks or (
            "looked up" in clue.marks
            and inspect.getattr_static(kind, "__eq__") is vars(object)["__eq__"]
        )
        is_open = self.may_share and is_tracked and "__slots__" not in vars(kind)
        return is_open and self.leaning.choose(clue, ["tree", "graph"]) == "graph"

    def _is_path(self, clue: Clue) -> bool:
        """Whether to take a value for a `Path`, given that an object with a `parent` may be one."""
        used = set(clue.named("dot"))
        if not used <= set(dir(pathlib.Path)):
            return False
        if used & library.PATH_ONLY:
            return True
        may_be = bool(used & {"parent", "parts", "exists", "resolve"})
        return may_be and self.leaning.choose(clue, ["object", "path"]) == "path"

    def _plain_kind(self, kind: type) -> type:
        if issubclass(kind, ast.AST) and not is_users_class(kind):
            return ast.AST
        if issubclass(kind, collections.abc.Mapping) and inspect.isabstract(kind):
            return dict
        if kind.__module__ == "collections.abc":
            return list
        return int if kind.__module__ == numbers.__name__ else kind

    def of_type(self, kind: type, clue: Clue) -> Shape:
        """The shape of a class's instances."""
        if kind is type(None):
            return Constant([None])
        if kind in (int, float, bool, str, bytes):
            return _atom_of(
                kind.__name__, [c for c in clue.root.constants if type(c) is kind], clue
            )
        if _COLLECTIONS.get(kind.__name__) is kind:
            return self._collection(kind.__name__, clue.root)
        if issubclass(kind, enum.Enum):
            return Constant(list(kind))
        if is_users_class(kind):
            return objects.instances(self, self.usage, kind)
        return library.shape_of(kind, clue) or hints.from_hypothesis(kind) or self._atom(clue.root)

    def _atom(self, clue: Clue) -> Shape:
        marks, types = clue.marks, {type(constant) for constant in clue.constants}
        if "int" in marks:
            options = ["int"]
        elif "character" in marks:
            options = ["character"]
        elif "str" in marks or types == {str}:
            options = ["str"] if "number" not in marks else ["int", "str"]
        elif "float" in marks or float in types:
            options = ["float", "int"]
        elif "number" in marks or int in types:
            options = ["int"] if "met" in marks else ["int", "float"]
        elif "bool" in marks or types == {bool}:
            options = ["bool"]
        elif "numeral" in marks:
            options = ["int", "str"]
        else:
            options = ["int", "float", "str", "list", *["mixed"] * ("sorted out" in marks)]
        kind = self.leaning.choose(clue, options)
        if kind == "mixed":
            return Either([Atom("int"), Atom("int"), Atom("str"), Constant([None, None, False])])
        if kind == "list":
            return Many(list, Atom("int"))
        atom = _atom_of(kind, [c for c in clue.constants if type(c) in ATOMS], clue)
        # Among floats an int makes ties, such as 1 and 1.0, whose order shows.
        return Either([atom, atom, atom, Atom("int")]) if kind == "float" else atom

    def _collections(self, clue: Clue) -> list[str]:
        """The kinds of collection that fit, likeliest first."""
        marks, parts, slots = clue.marks, clue.parts, clue.named("at")
        if "str" in marks:
            return ["str"] if ITEM not in parts or "list" not in marks else ["str", "list"]
        for kind in ("iterator", "deque", "dict", "set", "list", "tuple"):
            if kind in marks:
                return [kind, "tokens"] if kind == "list" and self._is_token(clue) else [kind]
        if any(type(key) is str for key in slots):
            return ["dict"]
        if not (slots or {ITEM, REST, MEMBER} & parts.keys() or {"sized", "sequence"} & marks):
            return ["list"] if "iterated" in marks else []
        if ITEM not in parts and slots:
            return ["tuple", "list"] if "stored" not in marks else ["list"]
        item = clue.part(ITEM)
        if item is clue and "sorted out" not in marks and str in map(type, clue.constants):
            return ["str"]  # the one thing whose items are like itself, without nesting
        is_text = str in map(type, item.constants)
        is_flat = not item.parts and (
            is_text or not {"number", "int", "sized", "list"} & item.marks
        )
        options = ["list", "str"] if is_flat and "stored" not in marks else ["list"]
        if "str" in options and (str in map(type, (*item.constants, *clue.constants))):
            options = ["str"] if "" in clue.constants else ["str", "list"]
        if KEY in parts and "sequence" not in marks:
            key = clue.part(KEY)
            is_mapping = "searched" in marks or key.parts or "str" in key.marks
            is_index = {"int", "number"} & key.marks and not is_mapping
            options = options if is_index else ["dict", *options[: 1 if is_mapping else None]]
        return [*options, "tokens"] if self._is_token(clue) and "list" in options else options

    def _is_token(self, clue: Clue) -> bool:
        item = clue.parts.get(ITEM)
        return bool(item and any(c in ("(", "[", ")", "]") for c in item.root.constants))

    def _collection(self, name: str, clue: Clue, tagged: dict[Any, Shape] | None = None) -> Shape:
        """`tagged` has the shape of the tag, if the clue is one case of several."""
        if name == "str":
            own = [*clue.constants, *clue.part(ITEM).constants]
            return _atom_of("str", [c for c in own if type(c) is str], clue)
        if name == "tokens":
            marks = [c for c in clue.part(ITEM).constants if type(c) is str]
            return Tokens(list, Constant(["1", "2", "3", *marks]))
        kind, slots = _COLLECTIONS[name], clue.named("at")
        if tagged is None and (cases := clue.named("tag")):
            options = [
                self._collection(name, case, {key: Constant(tags)})
                for (key, *tags), case in cases.items()
            ]
            has_others = len(slots) > 1 or REST in clue.parts  # as under a closing `else`
            return Either(options + ([self._collection(name, clue, {})] if has_others else []))

        def slot(key: Any) -> Shape:
            return (tagged or {}).get(key) or self.shape(clue.part(("at", key)))

        if name == "dict" and slots and KEY not in clue.parts:
            fields = [
                Either([slot(key), slot(key), _ABSENT])
                if f"may lack {key}" in clue.marks
                else slot(key)
                for key in slots
            ]
            return Product(fields, partial(_record, list(slots)))
        if name == "tuple" and (cases := clue.named("case")):
            return Either([self._collection(name, case) for case in cases.values()])
        indices = [key for key in slots if type(key) is int]
        if indices and ITEM not in clue.parts and name != "dict":
            fields = [slot(index) for index in range(max(indices) + 1)]
            if REST in clue.parts:
                rest = Many(list, self.shape(clue.part(REST)))
                return Product([*fields, rest], lambda values: kind([*values[:-1], *values[-1]]))
            return Product(fields, kind)
        key = self.shape(clue.part(KEY)) if name == "dict" else None
        return Many(kind, self.shape(clue.part(ITEM)), key, clue.is_store, clue.is_patterned)

    def callback(self, clue: Clue, arity: int) -> Shape:
        """Functions of so many arguments."""
        is_sink = "dropped" in clue.part(RESULT).marks
        texts = _FUNCTIONS.get(arity, ["lambda *args: args"])
        texts = ["lambda *args: None"] if is_sink else texts
        return Constant([Callback(text, self.record or is_sink) for text in texts])


def _atom_of(kind: str, constants: list[Any], clue: Clue) -> Atom:
    return Atom(kind, constants, clue.separators, clue.is_patterned)


def _record(keys: list[Any], values: list[Any]) -> dict[Any, Any]:
    pairs = zip(keys, values, strict=True)
    return {key: value for key, value in pairs if value is not _ABSENT.values[0]}

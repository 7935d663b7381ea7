"""Follow a function into everything of the user's that it calls, gathering clues."""

import ast
from functools import cache
from types import FunctionType

from ..annotations import annotations_of
from ..values.snapshot import is_users_class
from . import tags
from .clues import EACH, ITEM, KEY, MEMBER, REST, Clue
from .routines import Routine, Routines, definition_of
from .statements import BodyReader


class Usage(Routines):
    """The clues of one function and its helpers."""

    def _read_default(self, routine: Routine, parameter: Clue, default: ast.expr) -> None:
        reader = BodyReader(self, routine)
        parameter.merge(reader.read(default))
        if reader.value_of(default) is None:
            parameter.mark("defaulted")

    def _read_body(self, routine: Routine, body: list[ast.stmt]) -> None:
        BodyReader(self, routine).block(body)

    def settle(self) -> None:
        """Draw the conclusions that need all the clues: classes, and lists against tuples."""
        for _ in range(3):
            for routine in self._all:
                if "." in routine.name:
                    self.study(routine)
            starts = [c for r in self._all for c in r.parameters.values()] + self._noted
            roots = dict.fromkeys(clue.root for clue in starts)
            for clue in dict.fromkeys(member for root in roots for member in root.family()):
                _resolve_loops(clue.root)
                self._classify(clue.root)
                tags.settle(clue.root)
                _regularise(clue.root)
        self._adopt_strays()
        for stepped, source in self.steps * 2:
            marks = stepped.root.marks
            if "int" in marks or (stepped.root is source.root and "passed" in marks):
                source.mark("int")

    def _adopt_strays(self) -> None:
        """A key that is read from a value of unknown origin is one of the input's only record."""
        own = {m for r in self._all for clue in r.parameters.values() for m in clue.family()}
        keyed = [clue for clue in dict.fromkeys(c.root for c in self._noted) if _keys(clue)]
        if len(records := [clue for clue in keyed if clue in own]) == 1:
            for stray in (clue for clue in keyed if not {"literal", "stored"} & clue.marks):
                for key in _keys(stray):
                    if key not in _keys(records[0]):
                        records[0].part(("at", key)).merge(stray.part(("at", key)))

    def _classify(self, clue: Clue) -> None:
        kinds = [kind for kind in clue.types if is_users_class(kind)]
        wanted = {*clue.named("dot"), *clue.methods}
        may_be_mixed = clue.methods or "sorted out" in clue.marks
        if wanted and (not kinds or may_be_mixed):
            have = {kind: wanted & _attributes(kind) for kind in self.classes}
            missing = wanted.difference(*map(_attributes, kinds))
            fitting = [kind for kind, names in have.items() if names == wanted]
            if not may_be_mixed:
                # Classes that share field names are seldom mixed, and declared fields may not fit.
                fitting = sorted(fitting, key=lambda kind: bool(annotations_of(kind)))[:1]
                if any(type(constant) is object for constant in clue.constants):
                    fitting = [kind for kind in fitting if not annotations_of(kind)]
            kinds += fitting
            if not kinds or clue.holds_itself:
                kinds += [kind for kind, names in have.items() if clue.methods & names]
            if "sorted out" in clue.marks:
                kinds += [kind for kind, names in have.items() if names & missing]
        for kind in kinds:
            clue.merge(self.instance(kind))


def _keys(clue: Clue) -> list[str]:
    return [key for key in clue.named("at") if type(key) is str]


def _resolve_loops(clue: Clue) -> None:
    if each := clue.parts.pop(EACH, None):
        key = clue.parts.get(KEY)
        is_dict = "dict" in clue.marks and not {list, tuple} & set(clue.types)
        is_mapping = is_dict or (key and key.root is each.root)
        clue.part(KEY if is_mapping and "sequence" not in clue.marks else ITEM).merge(each)
        clue.mark(*["dict"] * bool(is_mapping and "sequence" not in clue.marks))


def _regularise(clue: Clue) -> None:
    """`xs[1]` is any item of a list that is also sliced or looped over, and else a tuple's own."""
    slots = [part for key, part in clue.named("at").items() if type(key) is int]
    is_record = REST in clue.parts or "case" in clue.marks or clue.named("tag")
    is_head_only = list(clue.named("at")) == [0] and not is_record
    if "sequence" in clue.marks or ITEM in clue.parts or is_head_only:
        for part in (*slots, *filter(None, [clue.parts.get(REST)])):
            clue.part(ITEM).merge(part)
    if KEY in clue.root.parts:  # a dict that has fixed keys beside others
        for key, part in clue.named("at").items():
            if type(key) is str:
                clue.mark("dict").part(KEY).equals(key)
                clue.part(ITEM).merge(part)
    if member := clue.root.parts.get(MEMBER):
        is_mapping = "dict" in clue.root.marks or KEY in clue.root.parts
        clue.part(KEY if is_mapping else ITEM).merge(member)


@cache
def _attributes(kind: type) -> frozenset[str]:
    """The names that an instance may have."""
    names = set(dir(kind))
    for base in filter(is_users_class, kind.__mro__):
        names.update(annotations_of(base), getattr(base, "__match_args__", ()))
        for member in vars(base).values():
            if isinstance(member, FunctionType) and (node := definition_of(member)):
                stores = [n for n in ast.walk(node) if isinstance(n, ast.Attribute)]
                own = member.__code__.co_varnames[:1]
                names.update(n.attr for n in stores if getattr(n.value, "id", None) in own)
    return frozenset(names)

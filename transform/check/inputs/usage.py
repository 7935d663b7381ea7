"""Follow a function into everything of the user's that it calls, gathering clues."""

import ast
import linecache
from collections import ChainMap
from dataclasses import dataclass, field
from functools import cache
from types import FunctionType
from typing import Any

from ..annotations import annotations_of
from ..process.loader import is_users
from ..reach import cells_of, innermost, plain_name
from ..values.recipes import ATOMS
from ..values.snapshot import is_users_class
from . import tags
from .calls import BUILTIN_METHODS
from .clues import ITEM, KEY, MEMBER, REST, UNKNOWN, Clue
from .statements import BodyReader

Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda


@cache
def tree_of(filename: str) -> ast.Module:
    """The parsed file, which is empty if there is no source."""
    try:
        return ast.parse("".join(linecache.getlines(filename)))
    except (SyntaxError, ValueError):
        return ast.Module([], [])


def definition_of(function: FunctionType) -> Definition | None:
    """The `def` or `lambda` that made a function."""
    code = function.__code__
    for node in ast.walk(tree_of(code.co_filename)):
        if isinstance(node, Definition) and getattr(node, "name", "<lambda>") == code.co_name:
            first = min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))
            if first == code.co_firstlineno:
                return node
    return None


@dataclass(eq=False)
class Routine:
    """A function being read. `names` has a clue or an inner routine for each variable."""

    name: str
    node: Definition | None
    namespace: dict[str, Any]
    names: ChainMap[str, Any] = field(default_factory=ChainMap)
    parameters: dict[str, Clue] = field(default_factory=dict)
    results: list[Clue] = field(default_factory=list)
    is_method: bool = False
    state: str = "unread"

    def mangle(self, attribute: str) -> str:
        """The attribute's real name."""
        is_private = (
            attribute.startswith("__") and not attribute.endswith("__") and "." in self.name
        )
        return f"_{self.name.split('.')[0].lstrip('_')}{attribute}" if is_private else attribute


class Usage:
    """The clues of one function and its helpers. `classes` are those that arguments may have."""

    def __init__(self, classes: list[type], facts: dict[tuple[str, str], str]) -> None:
        """`facts` has annotations by function and parameter; a function of `""` stands for all."""
        self.classes = classes
        #: Pairs of a sum such as `n - 1`, and its `n`.
        self.steps: list[tuple[Clue, Clue]] = []
        self._facts = facts
        self._routines: dict[Any, Routine] = {}
        self._instances: dict[type, Clue] = {}
        self._globals: dict[int, Clue] = {}
        self._noted: list[Clue] = []
        self._all: list[Routine] = []

    def assumed(self, parameter: str) -> str | None:
        """The annotation that the user has given to every parameter of this name."""
        return self._facts.get(("", parameter))

    def routine_of(self, value: Any) -> Routine | None:
        """The routine of a user's function, or of the `__init__` of a user's class."""
        is_class = isinstance(value, type) and is_users_class(value)
        function = innermost(value) if callable(value) else None
        if not is_class and not (function and is_users(function.__code__.co_filename)):
            return None
        key = function or value
        if key not in self._routines:
            node = definition_of(function) if function else None
            if function and node:
                namespace = {**function.__globals__, **cells_of(function)}
                routine = self._open(Routine(plain_name(function.__code__), node, namespace))
            else:  # a dataclass or a named tuple, whose parameters are its fields
                routine = self._routines[key] = Routine("", None, {})
                if is_class:
                    made, names = self.instance(value), getattr(value, "__match_args__", ())
                    routine.parameters = {"": made, **{n: made.part(("dot", n)) for n in names}}
            self._routines[key] = routine
        return self._routines[key]

    def inner(self, node: Definition, outer: Routine) -> Routine:
        """The routine of a function defined inside another."""
        name = f"{outer.name}.{getattr(node, 'name', '<lambda>')}"
        return self._open(Routine(name, node, outer.namespace, outer.names.new_child()))

    def _open(self, routine: Routine) -> Routine:
        assert routine.node
        self._all.append(routine)
        args, reader = routine.node.args, BodyReader(self, routine)
        positional = [*args.posonlyargs, *args.args]
        defaults = dict(zip(reversed(positional), reversed(args.defaults), strict=False))
        defaults.update({a: d for a, d in zip(args.kwonlyargs, args.kw_defaults, strict=True) if d})
        for arg in filter(None, (*positional, args.vararg, *args.kwonlyargs, args.kwarg)):
            clue = routine.parameters[arg.arg] = routine.names[arg.arg] = Clue()
            if arg is args.vararg:
                routine.parameters[arg.arg] = clue = clue.mark("sequence").part(ITEM)
            written = ast.unparse(arg.annotation) if arg.annotation else None
            hint = self.assumed(arg.arg) or written
            if hint := hint or self._facts.get((routine.name, arg.arg)):
                clue.root.hints.append((hint, routine.namespace))
            if arg in defaults:
                clue.merge(reader.read(defaults[arg]))
                clue.mark(*["defaulted"] * (reader.value_of(defaults[arg]) is None))
        return routine

    def study(self, routine: Routine) -> None:
        """Read the body, unless that has been done."""
        if routine.state == "unread" and routine.node:
            routine.state, body = "reading", routine.node.body
            statements = body if isinstance(body, list) else [ast.Return(body)]
            BodyReader(self, routine).block(statements)  # type: ignore[arg-type]
            routine.state = "read"

    def follow(self, routine: Routine, args: list[Clue], kwargs: dict[str, Clue]) -> Clue:
        """Pass arguments to a routine, and return the clue of its result."""
        passed = {**dict(zip(routine.parameters, args, strict=False)), **kwargs}
        for name, clue in passed.items():
            if name in routine.parameters:
                routine.parameters[name].merge(clue.mark("passed"))
        self.study(routine)
        return (
            routine.results[0] if routine.state == "read" and len(routine.results) == 1 else Clue()
        )

    def note(self, clue: Clue) -> Clue:
        """Have `settle` look at a clue."""
        self._noted.append(clue)
        return clue

    def of_global(self, value: Any) -> Clue:
        """The clue of a module's constant."""
        if value is UNKNOWN or callable(value):
            return Clue()
        if type(value) in ATOMS:
            return Clue({int: "number", float: "float", str: "str"}.get(type(value), "other"))
        if id(value) not in self._globals:
            clue = self._globals[id(value)] = Clue()
            clue.absorb(value)
            for key in list(value)[:30] if type(value) is dict else ():
                clue.part(KEY).equals(key)
        return self._globals[id(value)]

    def instance(self, kind: type) -> Clue:
        """The clue of a class's instances, from what its methods do with them."""
        if kind not in self._instances:
            clue = self._instances[kind] = self.note(Clue().may_be(kind))
            members = [m for c in kind.__mro__ if is_users_class(c) for m in vars(c).values()]
            for member in members[:40]:
                function = member.fget if isinstance(member, property) else member
                if isinstance(function, FunctionType) and (routine := self.routine_of(function)):
                    if not routine.name.endswith("__") or routine.name.endswith("init__"):
                        self.follow(routine, [clue], {})
        return self._instances[kind].root

    def methods_named(self, name: str, receiver: Clue, caller: Routine) -> list[Routine]:
        """The user's methods that a call of this name on the receiver may reach."""
        is_object = any(map(is_users_class, receiver.root.types)) or receiver.named("dot")
        if name in BUILTIN_METHODS and not is_object:
            builtin = receiver.root.marks & {"list", "set", "dict", "deque", "str"}
            if builtin or not caller.name.endswith(f".{name}"):
                return []
        found = []
        for kind in self.classes:
            member = vars(kind).get(caller.mangle(name))
            if routine := self.routine_of(getattr(member, "__func__", member)):
                routine.is_method = not isinstance(member, staticmethod)
                found.append(routine)
        return found

    def settle(self) -> None:
        """Draw the conclusions that need all the clues: classes, and lists against tuples."""
        for _ in range(3):
            for routine in self._all:
                if "." in routine.name:
                    self.study(routine)
            starts = [c for r in self._all for c in r.parameters.values()] + self._noted
            roots = dict.fromkeys(clue.root for clue in starts)
            for clue in dict.fromkeys(member for root in roots for member in root.family()):
                self._classify(clue.root)
                tags.settle(clue.root)
                _regularise(clue.root)
        for stepped, source in self.steps * 2:
            marks = stepped.root.marks
            if "int" in marks or (stepped.root is source.root and "passed" in marks):
                source.mark("int")

    def _classify(self, clue: Clue) -> None:
        kinds = [kind for kind in clue.types if is_users_class(kind)]
        wanted = {*clue.named("dot"), *clue.methods}
        if wanted and (not kinds or clue.methods or "sorted out" in clue.marks):
            have = {kind: wanted & _attributes(kind) for kind in self.classes}
            missing = wanted.difference(*map(_attributes, kinds))
            fitting = [kind for kind, names in have.items() if names == wanted]
            if not clue.methods and "sorted out" not in clue.marks:
                # Classes that share field names are seldom mixed, and declared fields may not fit.
                fitting = sorted(fitting, key=lambda kind: bool(annotations_of(kind)))[:1]
                if any(type(constant) is object for constant in clue.constants):
                    fitting = [kind for kind in fitting if not annotations_of(kind)]
            kinds += fitting
            if not kinds or any(part.root is clue for part in clue.parts.values()):
                kinds += [kind for kind, names in have.items() if clue.methods & names]
            if "sorted out" in clue.marks:
                kinds += [kind for kind, names in have.items() if names & missing]
        for kind in kinds:
            clue.merge(self.instance(kind))


def _regularise(clue: Clue) -> None:
    """`xs[1]` is any item of a list that is also sliced or looped over, and else a tuple's own."""
    slots = [part for key, part in clue.named("at").items() if type(key) is int]
    is_record = REST in clue.parts or "case" in clue.marks or clue.named("tag")
    if (
        "sequence" in clue.marks
        or ITEM in clue.parts
        or (list(clue.named("at")) == [0] and not is_record)
    ):
        for part in (*slots, *filter(None, [clue.parts.get(REST)])):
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

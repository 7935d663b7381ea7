"""The user's functions, classes and constants, each with the clues that have been found for it."""

import ast
import linecache
from abc import ABC, abstractmethod
from collections import ChainMap
from dataclasses import dataclass, field
from functools import cache
from types import FunctionType
from typing import Any

from ...syntax.tree import parameters
from ..process.loader import is_users
from ..reach import cells_of, innermost, mangled, plain_name
from ..values.recipes import ATOMS
from ..values.snapshot import is_users_class
from .clues import ITEM, KEY, UNKNOWN, Clue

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
    #: The result of a call that it makes of itself.
    inner: Clue = field(default_factory=Clue)
    is_method: bool = False
    state: str = "unread"

    def mangle(self, attribute: str) -> str:
        """The attribute's real name."""
        owner, dot, _ = self.name.partition(".")
        return mangled(attribute, owner) if dot else attribute


class Routines(ABC):
    """What readers of code look up and add to. `classes` are those that arguments may have."""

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

    @abstractmethod
    def _read_default(self, routine: Routine, parameter: Clue, default: ast.expr) -> None:
        """Add what a default value says to its parameter's clue."""

    @abstractmethod
    def _read_body(self, routine: Routine, body: list[ast.stmt]) -> None:
        """Add what the statements say to the routine's clues."""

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
        args = routine.node.args
        positional = [*args.posonlyargs, *args.args]
        defaults = dict(zip(reversed(positional), reversed(args.defaults), strict=False))
        defaults.update({a: d for a, d in zip(args.kwonlyargs, args.kw_defaults, strict=True) if d})
        for arg in parameters(args):
            clue = routine.parameters[arg.arg] = routine.names[arg.arg] = Clue()
            if arg is args.vararg:
                routine.parameters[arg.arg] = clue = clue.mark("sequence").part(ITEM)
            written = ast.unparse(arg.annotation) if arg.annotation else None
            hint = self.assumed(arg.arg) or written
            if hint := hint or self._facts.get((routine.name, arg.arg)):
                clue.root.hints.append((hint, routine.namespace))
            if arg in defaults:
                self._read_default(routine, clue, defaults[arg])
        return routine

    def study(self, routine: Routine) -> None:
        """Read the body, unless that has been done."""
        if routine.state == "unread" and routine.node:
            routine.state, body = "reading", routine.node.body
            self._read_body(routine, body if isinstance(body, list) else [ast.Return(body)])
            routine.state = "read"
            # If it returns a part of an argument, the uses of an inner result show that part.
            own = {part for clue in routine.parameters.values() for part in clue.family()}
            routine.inner.root.marks -= {"none", "tested", "tested for none"}
            for result in routine.results if routine.inner.root.parts else ():
                item = result.root.parts.get(ITEM)
                if result.root in own or (item and item.root in own):
                    routine.inner.merge(result)

    def follow(self, routine: Routine, args: list[Clue], kwargs: dict[str, Clue]) -> Clue:
        """Pass arguments to a routine, and return the clue of its result."""
        passed = {**dict(zip(routine.parameters, args, strict=False)), **kwargs}
        for name, clue in passed.items():
            if name in routine.parameters:
                routine.parameters[name].merge(clue.mark("passed"))
        self.study(routine)
        if routine.state == "reading":
            return self.note(routine.inner)
        return routine.results[0] if len(routine.results) == 1 else Clue()

    def note(self, clue: Clue) -> Clue:
        """Have a clue looked at again, once all the code has been read."""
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

    def methods_named(self, name: str) -> list[Routine]:
        """The methods of this name, in the classes that arguments may have."""
        found = []
        for kind in self.classes:
            member = vars(kind).get(name)
            if routine := self.routine_of(getattr(member, "__func__", member)):
                routine.is_method = not isinstance(member, staticmethod)
                found.append(routine)
        return found

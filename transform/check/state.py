"""What outlives a call: globals, closures, defaults, and attributes of classes and functions."""

import io
import random
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from types import CellType, FunctionType, MethodType, ModuleType
from typing import Any

from .process import effects
from .reach import Reach
from .values import streams
from .values.equality import Comparer
from .values.recipes import ATOMS
from .values.snapshot import Survey, TooLarge, fields_of, freeze, is_users_class, receiver_of

#: A variable with more parts than this is a table, too slow to compare after every call.
PARTS = 5000


class _Unset:
    """The value of a variable that has none."""


class State:
    """The variables that some code mentions, as they were when this was made."""

    def __init__(self, reach: Reach, function: Any) -> None:
        self._caches = reach.caches
        self._undo: list[Callable[[], object]] = []
        self._readers: dict[str, Callable[[], Any]] = {}
        #: The label of each global, by its module and its name.
        self._labels: dict[tuple[str, str], str] = {}
        self._saved: dict[int, Any] = {}
        self._find(reach)
        if isinstance(function, MethodType):
            self._add("self", lambda: function.__self__)
        #: The variables that are compared, frozen.
        self.initial: dict[str, Any] = {}
        #: Why some variables cannot be compared, in whole or in part.
        self.unreadable: dict[str, str] = {}
        for name, read in self._readers.items():
            try:
                self.initial[name] = freeze(read(), limit=PARTS, survey=(survey := Survey()))
            except TooLarge:
                self.unreadable[name] = f"has more than {PARTS:,} parts"
                continue
            self._save(read())
            if survey.missed:
                self.unreadable[name] = f"holds {min(survey.missed)}"

    def live(self) -> dict[str, Any]:
        """The variables that are compared, as they are now."""
        return {name: self._readers[name]() for name in self.initial}

    def align(self, other: "State") -> None:
        """Call each global what `other` does, which may reach it from another module."""
        shared = {own: other._labels[k] for k, own in self._labels.items() if k in other._labels}
        names = {}
        for name in self._readers:
            names[name] = shared.get(name, name)
            while name not in shared and names[name] in shared.values():
                names[name] += "'"
        self._labels = {key: names[name] for key, name in self._labels.items()}
        self._readers = {names[name]: read for name, read in self._readers.items()}
        self.initial = {names[name]: value for name, value in self.initial.items()}
        self.unreadable = {names[name]: why for name, why in self.unreadable.items()}

    def unlike(self, other: "State") -> set[str]:
        """The variables that only one of the two has, or that start out different."""
        ours, theirs = self.initial, other.initial
        differing = {
            k for k in ours if k in theirs and Comparer(False).mismatch(ours[k], theirs[k])
        }
        return (ours.keys() ^ theirs.keys()) | differing

    def reset(self) -> None:
        """Put everything back, empty the caches, and start random numbers afresh."""
        for undo in self._undo:
            undo()
        for cache in self._caches:
            cache.cache_clear()
        random.seed(0)

    def _find(self, reach: Reach) -> None:
        names = sorted(name for name in reach.names if not name.endswith("__"))
        spaces = {id(f.__globals__): f.__globals__ for f in reach.functions}
        spaces.update({id(vars(module)): vars(module) for module in reach.modules})
        for index, space in enumerate(spaces.values()):
            module = str(space.get("__name__"))
            # A call may make a variable that is not there yet.
            owners_names = ("", module.rpartition(".")[2])
            for name in names:
                if name in space or any((o, name) in reach.assigned for o in owners_names):
                    label = f"{module}.{name}" if index else name
                    if added := self._add(label, partial(space.get, name, _Unset)):
                        self._labels[module, name] = added
            self._undo.append(partial(_restore, space, names, dict(space)))
        owners: list[Any] = [*reach.classes, *reach.functions]
        for owner in owners:
            for name in names:
                if name in vars(owner) or (owner.__name__, name) in reach.assigned:
                    read = partial(vars(owner).get, name, _Unset)
                    if self._add(f"{owner.__name__}.{name}", read):
                        self._undo.append(partial(_put_back, owner, name, read()))
        for function in reach.functions:
            cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
            for name, cell in cells:
                if _content(cell) is not _Unset and self._add(name, partial(_content, cell)):
                    self._undo.append(partial(setattr, cell, "cell_contents", _content(cell)))
            defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
            if mutable := [value for value in defaults if type(value) not in ATOMS]:
                self._add(f"defaults of {function.__name__}", mutable.copy)

    def _add(self, name: str, read: Callable[[], Any]) -> str | None:
        """Return the variable's label, or None if it holds code."""
        value = read()
        is_code = isinstance(value, type | FunctionType | ModuleType) or hasattr(value, "__get__")
        if is_code and value is not _Unset and receiver_of(value) is None:
            return None
        while name in self._readers:
            name += "'"
        self._readers[name] = read
        return name

    def _save(self, root: Any) -> None:
        """Arrange for each container under `root` to get its present content back."""
        pending = [root]
        while pending:
            value = pending.pop()
            if type(value) not in ATOMS and id(value) not in self._saved:
                self._saved[id(value)] = value
                pending += self._save_one(value)

    def _save_one(self, value: Any) -> Iterator[Any]:
        if isinstance(value, dict):
            self._undo.append(partial(_refill, value, dict(value)))
            yield from value.values()
        elif isinstance(value, list | set | deque | bytearray):
            self._undo.append(partial(_refill, value, list(value)))
            yield from value
        elif isinstance(value, tuple | frozenset):
            yield from value
        elif isinstance(value, random.Random):
            self._undo.append(partial(value.seed, 0))
        elif isinstance(value, io.IOBase):
            if streams.memory_of(value) and not effects.name_of(value):
                self._undo.append(streams.restorer(value))
        elif (receiver := receiver_of(value)) is not None:
            yield receiver
        if not isinstance(value, type) and is_users_class(type(value)):
            for name, field in fields_of(value).items():
                self._undo.append(partial(object.__setattr__, value, name, field))
                yield field


def _content(cell: CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return _Unset


def _restore(space: dict[str, Any], names: list[str], before: dict[str, Any]) -> None:
    for name in names:
        if name in before:
            space[name] = before[name]
        else:
            space.pop(name, None)


def _put_back(owner: Any, name: str, value: Any) -> None:
    if vars(owner).get(name, _Unset) is not value:
        delattr(owner, name) if value is _Unset else setattr(owner, name, value)


def _refill(container: Any, content: Any) -> None:
    container.clear()
    (container.update if isinstance(container, dict | set) else container.extend)(content)

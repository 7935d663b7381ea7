"""One side of a comparison: something to call, in the world that it belongs to."""

import contextlib
import enum
import functools
import inspect
import sys
from dataclasses import dataclass
from types import FunctionType
from typing import Any

from .annotations import signature_of
from .process.child import JobError
from .process.loader import World, adopt
from .reach import Reach, innermost, mangled
from .state import State
from .values.recipes import realise
from .values.snapshot import is_users_class


@dataclass(eq=False)
class Variant:
    """A function. If `owner` is a class, the first argument is an instance of it."""

    label: str
    function: Any
    world: World
    owner: type | None = None
    #: The name in its `def`, if that is known.
    name: str | None = None

    def __post_init__(self) -> None:
        #: The function as it was written, without its decorators; None for a builtin.
        self.written = innermost(self.function, self.name)
        with self.world.entered():
            self.reach = Reach(self.function, self.written, self.owner)

    @classmethod
    def find(cls, world: World, name: str, label: str) -> "Variant":
        """The function with a qualified name. Raises `JobError` if no caller can get at it."""
        value: Any = world.module
        for part in name.split("."):
            owner = value
            if owner is not world.module and not isinstance(owner, type):
                raise JobError(f"{name} is an inner function; name the function around it")
            if isinstance(owner, type):
                part = mangled(part, owner.__name__)
            value = inspect.getattr_static(owner, part, None)
            if value is None:
                raise JobError(f"no function named {name}")
        own = name.rpartition(".")[2]
        if not isinstance(owner, type):
            owner = None
        elif own in ("__init__", "__new__", "__post_init__"):
            value, owner = owner, None
        elif isinstance(value, classmethod | staticmethod):
            value, owner = getattr(owner, part), None
        elif isinstance(value, property | functools.cached_property):
            value = innermost(value, own)
        if not callable(value):
            raise JobError(f"{name} is not a function")
        return cls(label, value, world, owner, own)

    @classmethod
    def of(cls, function: Any) -> "Variant":
        """A function of this process."""
        if not callable(function):
            raise TypeError(f"expected a function, not {type(function).__name__}")
        written = innermost(function)
        module = sys.modules.get(getattr(written, "__module__", ""))
        owner: Any = None
        if written:
            adopt(written.__code__.co_filename)
            owner = written.__globals__.get(written.__qualname__.rpartition(".")[0])
            member = vars(owner).get(written.__name__) if isinstance(owner, type) else None
            owner = owner if member is function else None
        label = getattr(function, "__name__", None) or getattr(written, "__name__", "function")
        return cls(str(label), function, World(module), owner)

    @functools.cached_property
    def state(self) -> State:
        """The variables that it may change, as they were before the first call."""
        with self.world.entered():
            return State(self.reach, self.function)

    @functools.cached_property
    def signature(self) -> inspect.Signature | None:
        """Its parameters, if they can be told."""
        plain = isinstance(self.function, type | functools.partial) or not self.written
        try:
            signature = signature_of(self.function if plain else self.written)  # type: ignore[arg-type]
        except (TypeError, ValueError):
            return None
        is_bound = inspect.ismethod(self.function) or (
            getattr(self.written, "__name__", "") == "__call__" and not self.owner
        )
        if is_bound and not plain:
            return signature.replace(parameters=list(signature.parameters.values())[1:])
        return signature

    def imitate(self, original: "Variant") -> None:
        """Start from the original's globals, of which some may hold the time or a random id."""
        self.reach.names |= original.reach.names
        self.reach.assigned |= original.reach.assigned
        theirs, ours = vars(original.world.module), vars(self.world.module)
        for name in original.state.unlike(self.state) & theirs.keys() & ours.keys():
            with contextlib.suppress(Exception):
                ours[name] = realise(theirs[name], self.twins(original))
        del self.state

    def twins(self, source: "Variant") -> dict[int, Any]:
        """What stands here for each class, function and sentinel of `source`, by its `id`."""
        found: dict[int, Any] = {}
        modules = [(m, self.world.modules.get(name)) for name, m in source.world.modules.items()]
        for theirs, ours in [*modules, (source.world.module, self.world.module)]:
            if ours is not None:
                self._pair(vars(theirs), vars(ours), source.reach.names, found)
        if source.owner and self.owner:
            found[id(source.owner)] = self.owner
        return found

    def _pair(self, theirs: Any, ours: Any, mentioned: set[str], found: dict[int, Any]) -> None:
        for name, value in theirs.items():
            twin, kind = ours.get(name), type(value)
            if name.startswith("__") or type(twin).__name__ != kind.__name__:
                continue
            is_sentinel = kind is object or (name in mentioned and is_users_class(kind))
            if isinstance(value, type):
                if is_users_class(value) and found.get(id(value)) is not twin:
                    found[id(value)] = twin
                    self._pair(vars(value), vars(twin), mentioned, found)
                    if isinstance(value, enum.EnumType):
                        self._pair(value.__members__, twin.__members__, mentioned, found)
            elif isinstance(value, FunctionType | enum.Enum) or is_sentinel:
                found[id(value)] = twin

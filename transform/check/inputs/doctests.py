"""Run a doctest whose calls cannot be read off its text, and keep the arguments that they get.

It runs in a fork, under the same guards as a compared call, and the arguments come back pickled.
"""

import ast
import contextlib
import inspect
import io
import pickle
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ..process import effects
from ..process.forks import forked
from ..process.limits import Stop, within
from ..reach import innermost
from ..values.recipes import SHARED, Call, Object
from ..values.snapshot import fields_of, is_users_class
from ..variants import Variant

_SECONDS = 2
#: The most bytes of one call's arguments.
_LARGEST = 1 << 20
_SPY, _MODULE = "__unrecurse_spy__", "<doctest>"


def recorded_calls(
    variant: Variant, name: str, scripts: list[list[ast.stmt]], limit: int
) -> list[Call]:
    """Up to `limit` calls that the scripts make to the variant, which they know as `name`."""
    if not scripts or not variant.written:
        return []
    namespace = variant.written.__globals__
    # A fork has these at the same addresses.
    shared = {
        id(value): value for key, value in namespace.items() if _is_shared(variant, key, value)
    }
    calls = []
    with tempfile.TemporaryDirectory(prefix="unrecurse-") as scratch:
        spy = _Spy(variant, name, shared, limit)
        for data in list(forked(lambda: spy.watch(scripts, namespace, scratch))):
            if isinstance(data, bytes):
                with contextlib.suppress(Exception, Stop), effects.diverted():
                    calls.append(within(_SECONDS, _Unpickler(data, shared).load))
    return calls


def callee_of(node: ast.AST) -> str | None:
    """The name of the function or method that a node calls, if it is a call."""
    if not isinstance(node, ast.Call):
        return None
    return getattr(node.func, "attr", getattr(node.func, "id", ""))


def _is_shared(variant: Variant, name: str, value: object) -> bool:
    """Whether a global keeps its identity when it is an argument."""
    is_users_object = name in variant.reach.names and is_users_class(type(value))
    return isinstance(value, SHARED) or type(value) is object or is_users_object


@dataclass
class _Spy(ast.NodeTransformer):
    """Turns each `f(x)` of a script into `spy(f)(x)`, and runs it."""

    variant: Variant
    name: str
    shared: dict[int, Any]
    limit: int
    seen: dict[bytes, None] = field(default_factory=dict)

    def watch(
        self, scripts: list[list[ast.stmt]], namespace: dict[str, Any], scratch: str
    ) -> Iterator[bytes]:
        """The pickled calls. A statement that fails is passed over, as by `doctest`."""

        def run() -> None:
            for script in scripts:
                names = {**namespace, "__name__": _MODULE, _SPY: self._wrap}
                for statement in script:
                    with contextlib.suppress(Exception, SystemExit, effects.Refused):
                        tree = ast.Interactive([self.visit(statement)])
                        exec(compile(ast.fix_missing_locations(tree), "<check>", "single"), names)

        with contextlib.suppress(Stop), effects.recorded(scratch):
            within(_SECONDS, run)
        yield from self.seen

    def visit_Call(self, node: ast.Call) -> ast.Call:
        self.generic_visit(node)
        if callee_of(node) == self.name:
            node.func = ast.Call(ast.Name(_SPY, ast.Load()), [node.func], [])
        return node

    def _wrap(self, callee: Any) -> Any:
        variant = self.variant
        if callee is not variant.function and innermost(callee, self.name) is not variant.written:
            return callee
        receiver = (callee.__self__,) if variant.owner and inspect.ismethod(callee) else ()

        def noting(*args: Any, **kwargs: Any) -> Any:
            with contextlib.suppress(Exception), io.BytesIO() as data:
                _Pickler(data, self.shared).dump(Call((*receiver, *args), kwargs))
                if data.tell() <= _LARGEST:
                    self.seen[data.getvalue()] = None
            if len(self.seen) >= self.limit:
                raise Stop
            return callee(*args, **kwargs)

        return noting


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, shared: dict[int, Any]) -> None:
        super().__init__(file)
        self._shared = shared

    def persistent_id(self, value: Any) -> int | None:
        return id(value) if id(value) in self._shared else None

    def reducer_override(self, value: Any) -> Any:
        """A class that the doctest defines ends with the fork, so its objects get stand-ins."""
        if type(value).__module__ == _MODULE and type(value).__bases__ == (object,):
            return Object, (), fields_of(value)
        return NotImplemented


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, shared: dict[int, Any]) -> None:
        super().__init__(io.BytesIO(data))
        self._shared = shared

    def persistent_load(self, key: int) -> Any:
        return self._shared[key]

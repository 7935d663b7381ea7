"""What the probes call: it keeps a row for each call, or for each round."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from types import FrameType
from typing import TypeVar

from ...model.derivation import Record
from .showing import WIDTH, is_machinery, show

T = TypeVar("T")
Row = dict[str, str]

# Not identifiers, so that no variable can be taken for one.
_DEPTH, _FUNCTION, _RETURNS, _YIELDS = "<depth>", "<function>", "<returns>", "<yields>"
_ROUND, _LOOP = "<round>", "<loop>"


class Recorder:
    """Records nothing until it is switched on, so the import's own calls stay out."""

    def __init__(self, limit: int) -> None:
        self.is_on = False
        self._limit = limit
        self._rows: list[Row] = []
        self._is_cut = False
        self._open: dict[FrameType, Row] = {}
        self._rounds = 0
        self._is_looping = False

    def _show(self, value: object) -> str:
        self.is_on = False  # a `__repr__` may call the function that is watched
        try:
            return show(value)
        finally:
            self.is_on = True

    def _has_room(self) -> bool:
        self._is_cut |= self.is_on and len(self._rows) >= self._limit
        return self.is_on and not self._is_cut

    def call(self, *parameters: str) -> AbstractContextManager[None]:
        """Surrounds one level of the recursion."""
        if not self._has_room():
            return nullcontext()
        frame = sys._getframe(1)
        caller = frame.f_back
        while caller and caller not in self._open:
            caller = caller.f_back
        depth = int(self._open[caller][_DEPTH]) + 1 if caller else 1
        row = {_DEPTH: str(depth), _FUNCTION: frame.f_code.co_name}
        row |= {name: self._show(frame.f_locals.get(name)) for name in parameters}
        self._rows.append(row)
        return self._level(frame, row)

    @contextmanager
    def _level(self, frame: FrameType, row: Row) -> Iterator[None]:
        self._open[frame] = row
        try:
            yield
            row.setdefault(_RETURNS, "None")
        except Exception as error:
            row[_RETURNS] = f"raises {type(error).__name__}"
            raise
        finally:
            del self._open[frame]

    def returned(self, value: T) -> T:
        """Notes a level's result."""
        if self.is_on and (row := self._open.get(sys._getframe(1))):
            row[_RETURNS] = self._show(value)
        return value

    def yielded(self, value: T) -> T:
        """Notes an item that a level yields itself."""
        if self.is_on and (row := self._open.get(sys._getframe(1))):
            if (old := row.get(_YIELDS)) is None:
                row[_YIELDS] = self._show(value)
            elif not old.endswith(", ..."):
                new = f"{old}, {self._show(value)}"
                row[_YIELDS] = new if len(new) <= WIDTH else f"{old}, ..."
        return value

    def loops(self) -> AbstractContextManager[None]:
        """Surrounds the rewritten function. A cache makes it call itself, which gets no row."""
        is_outermost = self.is_on and not self._is_looping
        return self._until_the_end(sys._getframe(1)) if is_outermost else nullcontext()

    @contextmanager
    def _until_the_end(self, frame: FrameType) -> Iterator[None]:
        self._is_looping = True
        try:
            yield
        finally:
            self._is_looping = False
        if self._has_room():
            self._rows.append({_ROUND: "end", **self._variables(frame)})

    def round(self, loop: int) -> None:
        """Notes the variables at the top of a round of the loop with this number."""
        if self._has_room():
            self._rounds += 1
            variables = self._variables(sys._getframe(1))
            self._rows.append({_ROUND: str(self._rounds), _LOOP: str(loop), **variables})

    def _variables(self, frame: FrameType) -> Row:
        return {
            name: self._show(value)
            for name, value in dict(frame.f_locals).items()
            if name not in ("_", "__class__") and not is_machinery(value)
        }

    def record(self, first: str, outcome: str) -> Record:
        """The rows as a table. `first` names its first column, which is there even with no row."""
        names = dict.fromkeys([f"<{first}>", *(name for row in self._rows for name in row)])
        for name in (_FUNCTION, _LOOP):
            if len({row[name] for row in self._rows if name in row}) < 2:
                names.pop(name, None)
        if _YIELDS in names and all(row.get(_RETURNS, "None") == "None" for row in self._rows):
            names.pop(_RETURNS, None)
        order = sorted(names, key=lambda name: {_YIELDS: 1, _RETURNS: 2}.get(name, 0))
        rows = [[row.get(name, "") for name in order] for row in self._rows]
        labels = [name if name.strip("<>") in order else name.strip("<>") for name in order]
        return Record(labels, rows, self._is_cut, outcome)

"""Read the work after a call as a context: a value with a hole, which the inner result only fills.

    inner = f(rest)                      <the cell Cell(x, None), with a hole at .next>
    return Cell(x, inner)       ==>

The inner result may be unpacked, and then each of its parts is one hole.
"""

import ast
from dataclasses import dataclass, field
from dataclasses import replace as changed

from ...analysis.marks import Step
from ...loops.attempt import Attempt
from ...model.refusal import Refusal
from ...syntax.nodes import Exit, make
from ...syntax.parts import assignments
from ...syntax.templates import assign, branch, load, name
from ...syntax.tree import Block, brief, find, has, is_literal, replace, same
from ...syntax.variables import read, written
from .cells import Cell, Place, Slot, cell_of, place_in, swapped, without
from .typed import Checker

_MAX_PATHS = 16


@dataclass(frozen=True, eq=False)
class Hole:
    """One part of a level's result, and where a part of the inner result goes."""

    value: ast.expr
    #: Which part of the inner result.
    source: int
    #: None if the value is that part itself. Its owner may be the very node `value`.
    place: Place | None = None
    #: The owner, if it is made around the hole. If not, the user's code assigns the place.
    cell: Cell | None = None
    placeholder: ast.expr | None = None
    #: Whether the value is the inner result, although that is stored too.
    is_dropped: bool = False


class Filled(Exit):
    """Stands for a `return` after the call."""

    _fields = ()
    holes: list[Hole]


@dataclass
class Context:
    """The work after one call, without the inner result. Each path ends in a `Filled`."""

    block: Block = field(default_factory=list)
    holes: list[Hole] = field(default_factory=list)
    #: What it evaluates, and whether the value is only kept, and not looked into.
    moved: list[tuple[ast.expr, bool]] = field(default_factory=list)
    #: The other fields that it assigns, by statement.
    stores: dict[ast.stmt, ast.Attribute] = field(default_factory=dict)
    #: What the user calls the parts of the inner result.
    names: dict[int, str] = field(default_factory=dict)


@dataclass
class _Path:
    #: The variables that hold a part of the inner result, and those that lead to its hole.
    raw: dict[str, int]
    holders: dict[str, int] = field(default_factory=dict)
    holes: dict[int, Hole] = field(default_factory=dict)
    #: The fields that have been assigned. `[]` is any item.
    stored: frozenset[str] = frozenset()

    def fork(self) -> "_Path":
        return _Path(dict(self.raw), dict(self.holders), dict(self.holes), self.stored)


class Reader:
    """Reads one step. The variable `new` is for a cell that needs a name."""

    def __init__(self, attempt: Attempt, checker: Checker, step: Step, new: str) -> None:
        self._attempt, self._checker, self._step, self._new = attempt, checker, step, new
        self._context = Context()
        #: How many parts the inner result is unpacked into, if it is.
        self._width = 0

    def context(self) -> Context:
        """The step's context, or a `Refusal`."""
        step, inner = self._step, "<inner>"
        if not step.rest:
            rest: Block = [make(ast.Return, step, value=name(inner))]
        elif len(step.targets) == 1:
            rest = assign(step.targets[0], inner, step) + step.rest
        else:
            raise self._refusal()
        self._context.block = self._block(rest, _Path({inner: 0}))
        return self._context

    def _refusal(self) -> Refusal:
        return Refusal(f"the result of {brief(self._step.call)} is not just stored", self._step)

    def _block(self, block: Block, path: _Path) -> Block:
        out: Block = []
        for index, statement in enumerate(block):
            choice = getattr(statement, "value", None)
            if isinstance(choice, ast.IfExp) and read(choice) & set(path.raw | path.holders):
                yes, no = (replace(statement, value=arm) for arm in (choice.body, choice.orelse))
                (statement,) = branch(choice.test, [yes], [no], statement)
            match statement:
                case ast.Return(value) if value:
                    holes = self._returned(value, path, out)
                    self._context.holes += holes
                    return [*out, make(Filled, statement, holes=holes)]
                case ast.If(test, body, orelse) if len(self._context.holes) < _MAX_PATHS:
                    self._move(test, path)
                    arms = [
                        self._block(b + block[index + 1 :], path.fork()) for b in (body, orelse)
                    ]
                    return [*out, replace(statement, body=arms[0], orelse=arms[1])]
                case ast.Assign([_]) | ast.AnnAssign(value=ast.expr()):
                    self._assign(statement, *assignments(statement)[0], path, out)
                case ast.Pass():
                    pass
                case _:
                    break
        raise self._refusal()

    def _returned(self, value: ast.expr, path: _Path, out: Block) -> list[Hole]:
        parts = value.elts if self._width and isinstance(value, ast.Tuple) else [value]
        holes = []
        for part in parts:
            source = self._source(part, path)
            if source is None and self._width:
                raise self._refusal()
            source = source or 0  # a cell may be returned under another name
            is_raw = isinstance(part, ast.Name) and part.id in path.raw
            if stored := path.holes.get(source):
                is_raw |= same(part, stored.place)
            if is_raw:
                holes.append(changed(stored, is_dropped=True) if stored else Hole(part, source))
                continue
            part = self._fill(part, None, path, out)
            if source not in path.holes:
                raise self._refusal()
            holes.append(changed(path.holes[source], value=part))
        if sorted(hole.source for hole in holes) != list(range(self._width or 1)):
            raise self._refusal()
        return holes

    def _assign(
        self, statement: ast.stmt, target: ast.expr, value: ast.expr, path: _Path, out: Block
    ) -> None:
        names, source = written(target), self._source(value, path)
        is_raw = isinstance(value, ast.Name) and value.id in path.raw
        waiting = read([hole.place for hole in path.holes.values() if hole.place])
        if names - self._attempt.facts.locals or names & waiting:
            raise self._refusal()
        match target:
            case ast.Tuple(parts) | ast.List(parts) if is_raw and not self._width and parts[1:]:
                if path.holes or self._context.holes or len(path.raw) > 1:
                    raise self._refusal()
                self._width = len(parts)
                path.raw = {f"<{index}>": index for index in range(len(parts))}
                for index, part in enumerate(parts):
                    self._assign(statement, part, name(f"<{index}>"), path, out)
            case ast.Name(variable) if is_raw and source is not None:
                path.raw[variable] = source
                self._context.names.setdefault(source, variable)
            case ast.Name(variable):
                value = self._fill(value, target, path, out)
                out.append(replace(statement, value=value))
                path.raw.pop(variable, None)
                path.holders.pop(variable, None)
                path.holders |= {} if source is None else {variable: source}
            case ast.Attribute() | ast.Subscript() if not has(target, ast.Slice):
                self._move(target.value, path, kept=True)
                if isinstance(target, ast.Subscript):
                    self._move(target.slice, path)
                if is_raw and source is not None and source not in path.holes:
                    path.holes[source] = Hole(value, source, replace(target, ctx=ast.Load()))
                elif isinstance(target, ast.Attribute) and not is_raw:
                    value = self._fill(value, None, path, out, named=True)
                    out.append(replace(statement, value=value))
                    self._context.stores[out[-1]] = target
                else:
                    raise self._refusal()
                path.stored |= {getattr(target, "attr", "[]")}
                path.holders |= {} if source is None else dict.fromkeys(read(target.value), source)
            case _:
                raise self._refusal()

    def _source(self, node: ast.expr, path: _Path) -> int | None:
        """The part of the inner result that the value holds."""
        found = {(path.holders | path.raw).get(variable) for variable in read(node)} - {None}
        if len(found) > 1:
            raise self._refusal()
        return found.pop() if found else None

    def _fill(
        self, node: ast.expr, home: ast.expr | None, path: _Path, out: Block, named: bool = False
    ) -> ast.expr:
        """The value with a placeholder for the inner result. It is going to the variable `home`.

        If `named`, a cell with the hole needs a variable of its own.
        """
        cell = cell_of(self._attempt.function, node)
        if not cell or self._source(node, path) is None:
            self._move(node, path, kept=True)
            return node
        slots: list[tuple[Slot, int, ast.expr]] = []
        for slot, part in cell.parts:
            if slot and isinstance(part, ast.Name) and part.id in path.raw:
                stand_in = self._checker.placeholder(cell, slot)
                slots.append((slot, path.raw[part.id], stand_in))
                node = without(node, part, cell, stand_in)
            elif slot:
                node = swapped(node, part, self._fill(part, None, path, out, named=True))
            else:
                self._move(ast.Dict([part], [part]), path)  # a key is hashed, a mapping copied
        if named and slots:
            home = name(self._attempt.namer.fresh(self._new) if self._width else self._new)
            out += assign(home, node, self._step)
        for slot, source, stand_in in slots:
            if source in path.holes or not (isinstance(slot, str | ast.Name) or is_literal(slot)):
                raise self._refusal()
            place = place_in(load(home) if home else node, slot)
            path.holes[source] = Hole(node, source, place, cell, stand_in)
        return home if named and slots and home else node

    def _move(self, node: ast.expr, path: _Path, kept: bool = False) -> None:
        """Note work that is to run before the call. It must not look at what is not there yet."""
        is_inert = kept and isinstance(node, ast.Name)
        places: list[Place] = find(node, ast.Attribute, ast.Subscript)
        owners = {place.value for place in places}
        whole = {each.id for each in find(node, ast.Name) if each not in owners}
        # Another name may mean an existing cell too, but not one that is made around a hole.
        is_near = path.stored or read(node) & set(path.holders)
        slots = path.stored | {getattr(hole.place, "attr", "[]") for hole in path.holes.values()}
        reads_slot = any(getattr(place, "attr", "[]") in slots for place in places)
        sees_hole = is_near and (reads_slot or whole & set(path.holders) or has(node, ast.Call))
        if read(node) & set(path.raw) or (sees_hole and not is_inert):
            raise self._refusal()
        self._context.moved.append((node, kept))

"""Results that are handed back through a holder or an outer variable, as C does with pointers.

    out.x = 1; return g   ==>   return g, 1

The cells become further parts of the result, and are written once, when the loop ends.
"""

import ast
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..analysis.marks import Step
from ..analysis.records import record_of
from ..analysis.signatures import passed
from ..loops.attempt import Attempt
from ..loops.descent import Descent
from ..model.refusal import Refusal
from ..syntax.blocks import ends, map_blocks, map_statements
from ..syntax.templates import assign, code, load, name, pack
from ..syntax.tree import Block, brief, find, has, integer, is_name, is_none, rebuild, replace, walk
from ..syntax.variables import mentioned, read, written

_Place = ast.Name | ast.Attribute | ast.Subscript
_CHANGING = "the holder of the results is not the same at every level"


@dataclass
class Cells:
    """The places that the function writes its results to."""

    places: list[ast.expr]
    #: Names that must not be left in the loop: the holders, and the stand-ins for the cells.
    forbidden: set[str]

    def write(self, values: list[ast.expr], result: ast.expr, origin: ast.AST) -> Block:
        """Store the final values, and return."""
        last = code("return") if is_none(result) else code("return RESULT", RESULT=result)
        return assign(pack(self.places), pack(values), origin) + last

    def require_gone(self, nodes: list[ast.AST]) -> None:
        """Refuse if code that stays in the loop still touches the cells."""
        if left := mentioned(nodes) & self.forbidden:
            reason = f"{min(left).strip('<>')} is used for more than handing back a result"
            raise Refusal(reason, self.places[0])


def _holder(place: ast.expr) -> str | None:
    """The variable in `holder.field`, `holder[0]` or `holder["key"]`."""
    match place:
        case ast.Attribute(ast.Name(holder)):
            return holder
        case ast.Subscript(ast.Name(holder), ast.Constant(key)) if type(key) in (str, int):
            return holder
    return None


def lift_cells(attempt: Attempt, descent: Descent) -> Cells | None:
    """Change `descent` so that the cells that its base cases write travel in the result."""
    function = attempt.function
    outside = function.scope.globals | function.scope.nonlocals
    own = attempt.facts.locals - set(function.parameters)
    stores = [n for n in walk(descent.body) if isinstance(n, _Place) and type(n.ctx) is ast.Store]
    found = {
        ast.unparse(place): load(place)
        for place in stores
        if (isinstance(place, ast.Name) and place.id in outside)
        or _holder(place) not in {None, *own}
    }
    if not found:
        return None
    places = list(found.values())
    holders = {holder for place in places if (holder := _holder(place))}
    if holders & written(attempt.facts.body) or any(step.foreign for step in descent.steps):
        raise Refusal(_CHANGING, places[0])
    for place in walk(_before_calls(descent.body)):
        if place in stores and ast.unparse(place) in found:
            raise Refusal(f"{brief(place)} is assigned on the way down", place)
    _require_plain_holders(attempt, holders, places[0])
    stand_ins: dict[str, str] = {}
    for step in descent.steps:
        _lift_step(attempt, step, places, holders, stand_ins)
    body = [_renamed(statement, stand_ins) for statement in descent.body]
    descent.body = _returning(body, [stand_ins[text] for text in found])
    return Cells(places, holders | set(stand_ins.values()))


def _before_calls(block: Block, is_followed: bool = False) -> Block:
    """The block without the statements after which its level makes no call."""
    kept: Block = []
    is_followed = is_followed and not ends(block)
    for statement in reversed(block):
        if is_followed or has(statement, Step):
            kept.insert(0, map_blocks(statement, partial(_before_calls, is_followed=is_followed)))
            is_followed = True
    return kept


def _require_plain_holders(attempt: Attempt, holders: set[str], where: ast.AST) -> None:
    if holders and {"__setattr__", "__setitem__"} & set(attempt.function.module.members):
        raise Refusal("a class of this module watches assignments", where)
    doubtful = []
    for holder in sorted(holders):
        known = attempt.facts.types.of(name(holder))
        is_record = known.definition and record_of(attempt.function, name(known.definition.name))
        if not is_record and not known.within({"list", "dict"}):
            if attempt.options.exact or "?" not in known.kinds:
                raise Refusal(f"{holder} may do more than hold what is put in it", where)
            doubtful.append(holder)
    if doubtful:
        verb = "holds" if len(doubtful) == 1 else "hold"
        attempt.assumed.append(f"{' and '.join(doubtful)} only {verb} values")


def _lift_step(
    attempt: Attempt,
    step: Step,
    places: list[ast.expr],
    holders: set[str],
    stand_ins: dict[str, str],
) -> None:
    pairs = dict(passed(step.call) or [])
    given = {h: pairs.get(h) if h in attempt.function.parameters else name(h) for h in holders}
    if not all(isinstance(value, ast.Name) for value in given.values()):
        raise Refusal(_CHANGING, step)
    inner = {holder: value.id for holder, value in given.items() if isinstance(value, ast.Name)}
    fresh = set(inner.values()) - holders
    shared = set(inner.values()) & holders
    # Two holders from outside may be one object; new ones made for the call are not.
    if len(set(inner.values())) < len(inner) or (shared and len(holders) > 1):
        raise Refusal("two holders of results may be the same object", step)
    reads_own = set(inner) & read([*step.targets, *_loads(step.rest)])
    if fresh and (reads_own or not all(_is_new_holder(attempt, h, places) for h in fresh)):
        raise Refusal(_CHANGING, step)
    below = [replace(p, value=name(inner[h])) if (h := _holder(p)) else p for p in places]
    for place in places + below:
        stand_ins.setdefault(ast.unparse(place), f"<{brief(place)}>")
    result = name("<result>")
    arrival = [assign(target, result)[0] for target in step.targets]
    rest = arrival + step.rest if step.rest else code("return RESULT", step, RESULT=result)
    arriving = [name(stand_ins[ast.unparse(place)]) for place in below]
    step.targets = [ast.Tuple([result, *arriving], ast.Store())]
    cells = [stand_ins[ast.unparse(place)] for place in places]
    step.rest = _returning([_renamed(statement, stand_ins) for statement in rest], cells)
    own = {inner[holder]: name(holder) for holder in holders}

    def handed_on(value: ast.expr) -> ast.expr:
        return own.get(value.id, value) if isinstance(value, ast.Name) else value

    keywords = [replace(k, value=handed_on(k.value)) for k in step.call.keywords]
    step.call = replace(step.call, args=[*map(handed_on, step.call.args)], keywords=keywords)


def _loads(block: Block) -> list[ast.AST]:
    """The attributes and items that are read, or updated in place."""
    parts = [node for node in walk(block) if isinstance(node, ast.Attribute | ast.Subscript)]
    updated = [node.target for node in find(block, ast.AugAssign)]
    return [*updated, *(part for part in parts if isinstance(part.ctx, ast.Load))]


def _is_new_holder(attempt: Attempt, holder: str, places: list[ast.expr]) -> bool:
    """Whether the variable is only ever a newly made list with room for the cells, or record."""
    values: list[ast.expr | None] = []
    for statement in find(attempt.facts.body, ast.Assign):
        (target, *others), value = statement.targets, statement.value
        if holder in written(statement):
            items = [value]
            if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple):
                items = value.elts
            pairs = zip(getattr(target, "elts", [target]), items, strict=False)
            values += [None if others else item for to, item in pairs if is_name(to, holder)]
    match [] if holder in attempt.function.parameters else values:
        case [ast.List(items)]:
            indices = [integer(p.slice) if isinstance(p, ast.Subscript) else None for p in places]
            return all(index is not None and index < len(items) for index in indices)
        case [ast.Call(func)] if record := record_of(attempt.function, func):
            return record.is_mutable and all(isinstance(p, ast.Attribute) for p in places)
    return False


def _renamed(node: Any, stand_ins: dict[str, str]) -> Any:
    if isinstance(node, Step):
        return node
    if isinstance(node, _Place) and ast.unparse(node) in stand_ins:
        return ast.Name(stand_ins[ast.unparse(node)], node.ctx)
    return rebuild(node, lambda child: _renamed(child, stand_ins))


def _returning(block: Block, cells: list[str]) -> Block:
    def widen(statement: ast.stmt) -> Block | None:
        if not isinstance(statement, ast.Return):
            return None
        return [replace(statement, value=pack([statement.value or ast.Constant(None), *cells]))]

    return map_statements(block, widen)

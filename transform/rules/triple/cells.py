"""Results that are handed back through a holder or an outer variable, as C does with pointers.

    out.x = 1; return g   ==>   return g, 1

The cells become further parts of the result, and are written once, when the loop ends.
"""

import ast
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...analysis.marks import Step
from ...analysis.records import record_of
from ...analysis.signatures import passed
from ...loops.attempt import Attempt
from ...loops.descent import Descent
from ...model.refusal import Refusal
from ...syntax.blocks import ends, map_blocks, map_statements
from ...syntax.templates import assign, code, load, name, pack
from ...syntax.tree import (
    Block,
    brief,
    find,
    has,
    integer,
    is_name,
    is_none,
    rebuild,
    replace,
    walk,
)
from ...syntax.variables import mentioned, read, written


@dataclass
class Cells:
    """The places that the function writes its results to."""

    places: list[ast.expr]
    #: Names that must not be left in the loop: the holders, and the stand-ins for the cells.
    forbidden: set[str]

    def write(self, values: list[ast.expr], result: ast.expr, origin: ast.AST) -> Block:
        """Store the final values, and return."""
        stores = assign(pack(self.places), pack(values), origin)
        return stores + (
            code("return") if is_none(result) else code("return RESULT", RESULT=result)
        )


def _holder(place: ast.expr) -> str | None:
    """The variable in `holder.field`, `holder[0]` or `holder["key"]`."""
    if isinstance(place, ast.Subscript):
        key = place.slice
        if not (
            isinstance(key, ast.Constant)
            and (isinstance(key.value, str) or integer(key) is not None)
        ):
            return None
    owner = place.value if isinstance(place, ast.Attribute | ast.Subscript) else None
    return owner.id if isinstance(owner, ast.Name) else None


def lift_cells(attempt: Attempt, descent: Descent) -> Cells | None:
    """Change `descent` so that the cells that its base cases write travel in the result."""
    function = attempt.function
    outside = function.scope.globals | function.scope.nonlocals
    own = attempt.facts.locals - set(function.parameters)
    stores = [
        n
        for n in find(descent.body, ast.Name, ast.Attribute, ast.Subscript)
        if isinstance(getattr(n, "ctx", None), ast.Store)
    ]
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
        raise Refusal("the holder of the results is not the same at every level", places[0])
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
        plain = known.within({"list", "dict"}) or (
            known.definition and record_of(attempt.function, name(known.definition.name))
        )
        if not plain:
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
        raise Refusal("the holder of the results is not the same at every level", step)
    inner = {holder: value.id for holder, value in given.items() if isinstance(value, ast.Name)}
    fresh = set(inner.values()) - holders
    shared = set(inner.values()) & holders
    # Two holders from outside may be one object; new ones made for the call are not.
    if len(set(inner.values())) < len(inner) or (shared and len(holders) > 1):
        raise Refusal("two holders of results may be the same object", step)
    if fresh and (
        set(inner) & read([*step.targets, *_loads(step.rest)])
        or not all(_is_new_holder(attempt, h, places) for h in fresh)
    ):
        raise Refusal("the holder of the results is not the same at every level", step)
    below = [replace(p, value=name(inner[h])) if (h := _holder(p)) else p for p in places]
    for place in places + below:
        stand_ins.setdefault(ast.unparse(place), f"<{brief(place)}>")
    result = name("<result>")
    arrival = [assign(target, result)[0] for target in step.targets]
    rest = arrival + step.rest if step.rest else code("return RESULT", step, RESULT=result)
    step.targets = [
        ast.Tuple([result, *(name(stand_ins[ast.unparse(p)]) for p in below)], ast.Store())
    ]
    step.rest = _returning(
        [_renamed(s, stand_ins) for s in rest], [stand_ins[ast.unparse(p)] for p in places]
    )
    own = {inner[holder]: name(holder) for holder in holders}
    call = step.call
    step.call = replace(
        call,
        args=[own.get(a.id, a) if isinstance(a, ast.Name) else a for a in call.args],
        keywords=[
            replace(k, value=own.get(k.value.id, k.value)) if isinstance(k.value, ast.Name) else k
            for k in call.keywords
        ],
    )


def _loads(block: Block) -> list[ast.AST]:
    """The attributes and items that are read, or updated in place."""
    updated = [node.target for node in find(block, ast.AugAssign)]
    return [
        *updated,
        *(
            n
            for n in find(block, ast.Attribute, ast.Subscript)
            if isinstance(getattr(n, "ctx", None), ast.Load)
        ),
    ]


def _is_new_holder(attempt: Attempt, holder: str, places: list[ast.expr]) -> bool:
    """Whether the variable is only ever a newly made list with room for the cells, or record."""
    values = []
    for statement in find(attempt.facts.body, ast.Assign):
        target, value = statement.targets[0], statement.value
        if holder in written(statement):
            pairs = zip(
                getattr(target, "elts", [target]),
                value.elts
                if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple)
                else [value],
                strict=False,
            )
            values += [
                v if len(statement.targets) == 1 else None for t, v in pairs if is_name(t, holder)
            ]
    room = max((integer(p.slice) or 0 for p in places if isinstance(p, ast.Subscript)), default=-1)
    listed = all(isinstance(p, ast.Subscript) and integer(p.slice) is not None for p in places)
    dotted = all(isinstance(p, ast.Attribute) for p in places)
    return (
        holder not in attempt.function.parameters
        and len(values) == 1
        and all(
            (listed and isinstance(v, ast.List) and len(v.elts) > room)
            or (
                dotted
                and isinstance(v, ast.Call)
                and (r := record_of(attempt.function, v.func))
                and r.is_mutable
            )
            for v in values
        )
    )


def _renamed(node: Any, stand_ins: dict[str, str]) -> Any:
    if isinstance(node, Step):
        return node
    if (
        isinstance(node, ast.Name | ast.Attribute | ast.Subscript)
        and ast.unparse(node) in stand_ins
    ):
        return ast.Name(stand_ins[ast.unparse(node)], node.ctx)
    return rebuild(node, lambda child: _renamed(child, stand_ins))


def _returning(block: Block, cells: list[str]) -> Block:
    def widen(statement: ast.stmt) -> Block | None:
        if not isinstance(statement, ast.Return):
            return None
        return [replace(statement, value=pack([statement.value or ast.Constant(None), *cells]))]

    return map_statements(block, widen)


def require_gone(cells: Cells, nodes: list[ast.AST]) -> None:
    """Refuse if code that stays in the loop still touches the cells."""
    if left := mentioned(nodes) & cells.forbidden:
        raise Refusal(
            f"{min(left).strip('<>')} is used for more than handing back a result", cells.places[0]
        )

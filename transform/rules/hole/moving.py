"""When the work after a call may run before it, with a hole for the result."""

import ast

from ...analysis.marks import Step
from ...analysis.plain import constructor
from ...loops.motion import Motion
from ...model.refusal import Refusal
from ...syntax.tree import TRIES, WITHS, brief, find, has, is_literal, same
from ...syntax.variables import written
from .levels import Levels, Store
from .paths import routes
from .sharing import of_class, require_blind


def require_movable(levels: Levels) -> None:
    """Refuse unless nothing could notice."""
    attempt, body = levels.attempt, levels.descent.body
    if attempt.function.is_lazy:
        raise Refusal("it is a generator or a coroutine", attempt.function.node)
    if attempt.facts.captures.helpers and any(written(c.block) for c in levels.contexts.values()):
        raise Refusal("an inner function may read what is assigned after the call", body[0])
    motion = Motion(attempt, levels.descent)
    motion.effect = levels.effect(body)
    may_raise = attempt.facts.effects.raises(body)
    # With nothing to get ahead of, the types of the operands do not matter.
    is_watched = motion.effect or may_raise or has(body, ast.AugAssign)
    is_handled = has(body, *TRIES, *WITHS)
    for step, context in levels.contexts.items():
        for node, kept in context.moved:
            require_blind(levels, node)
            if is_handled and not (is_literal(node) or isinstance(node, ast.Name)):
                raise Refusal(f"{brief(node)} may run under a handler", step)
            with attempt.tentatively(keep=bool(is_watched)):
                if motion.effect or not (may_raise and _is_sure_field(levels, node, step)):
                    motion.require(levels.quiet(node), step, step.facts, kept)
    for hole, store in levels.holes.items():
        may_fail = isinstance(store.place, ast.Subscript) and bool(store.cells) and not hole.cell
        if may_fail and is_handled:
            raise Refusal(f"{brief(store.place)} may be set under a handler", store.step)
        motion.require_safe(may_fail, store.place, store.step)
        _require_undisturbed(levels, store, is_made=bool(hole.cell))
    for spelled, node in levels.dicts.items():
        if not attempt.facts.types.of(node).within({"dict"}):
            levels.assume(f"{spelled} is a plain dict")


def _require_undisturbed(levels: Levels, hole: Store, is_made: bool) -> None:
    """Refuse if another store of the level may replace the inner result, or move its place."""
    others = [store for store in levels.others if store.step is hole.step]
    is_steady = isinstance(hole.place, ast.Attribute) and isinstance(hole.place.value, ast.Name)
    if others and not (is_steady or is_made):
        raise Refusal(f"another store may change what {brief(hole.place)} is", hole.step)
    others += [s for s in levels.holes.values() if s.statement is hole.statement and s is not hole]
    for other in others:
        mine, theirs = hole.place.value, other.place.value
        if hole.cells or other.cells:
            is_same = isinstance(mine, ast.Name) and same(mine, theirs)
        else:
            ways = levels.paths.before[hole.statement]
            is_same = any(routes(mine, way) & routes(theirs, way) for way in ways)
        if is_same and getattr(hole.place, "attr", None) == getattr(other.place, "attr", None):
            raise Refusal(f"{brief(hole.place)} may be assigned twice", hole.step)


def _is_sure_field(levels: Levels, node: ast.expr, step: Step) -> bool:
    """Whether it reads a field of a cell, another of which the call has read."""
    if not isinstance(node, ast.Attribute) or levels.effect(node):
        return False
    known = levels.attempt.facts.types.of(node.value).definition
    made = next((cell.kind for store in levels.stores for cell in store.cells), None)
    kind = known or made
    maker = constructor(levels.module, kind) if kind else None
    fields = maker.fields if maker and not has(step.call, ast.IfExp, ast.BoolOp) else set()
    owners = [each.value for each in find(step.call, ast.Attribute) if each.attr in fields]
    is_sure = node.attr in fields and any(same(node.value, owner) for owner in owners)
    if is_sure and kind and not known:
        levels.assume(of_class([kind]))
    return is_sure

"""A function that makes at most one call a level, cut into its descent and its continuations."""

import ast
from dataclasses import dataclass, field

from ..analysis.bounds import is_natural
from ..analysis.marks import Recur, Step
from ..lower.statements import call_of
from ..model.refusal import Refusal
from ..syntax.blocks import ends, loop_exits, map_blocks, reachable, statements
from ..syntax.nodes import make
from ..syntax.parts import assignments
from ..syntax.templates import expr
from ..syntax.tree import LOOPS, TRIES, WITHS, Block, brief, copied, find, has, replace
from ..syntax.variables import read, written
from .attempt import Attempt
from .methods import overridden

Facts = list[tuple[ast.expr, bool]]
#: On a long path, how many of the first tests and of the last are remembered.
_KEPT_FACTS = 12


@dataclass
class Descent:
    """The code that runs on the way down. Each call, with all that follows it, is a `Step`."""

    body: Block
    steps: list[Step] = field(default_factory=list)
    #: For each `return`, `raise` and `assert`, the tests on the parameters that lead to it.
    exits: dict[ast.stmt, Facts] = field(default_factory=dict)

    @property
    def bases(self) -> list[ast.Return]:
        """The statements that give a value without a recursive call."""
        return find(self.body + [s for step in self.steps for s in step.foreign], ast.Return)


def require_one_frame(attempt: Attempt, is_tabled: bool = False) -> None:
    """Refuse unless all levels can take turns in one frame, and leave it at any call.

    If the function `is_tabled`, the rule keeps the results that its cache would.
    """
    require_alone(attempt)
    attempt.facts.require_own_variables(is_tabled)
    require_unshielded(attempt.facts.body)
    require_always_assigned(attempt)


def require_alone(attempt: Attempt) -> None:
    """Refuse a mutual recursion."""
    for reference in attempt.subject.references:
        if reference.callee is not reference.caller:
            raise Refusal(f"{brief(reference.node)} is part of a mutual recursion", reference.node)


def cut(attempt: Attempt, mutual: bool = False) -> Descent:
    """The descent of the function; refuses unless each level makes at most one call."""
    facts = attempt.facts
    facts.require_own_variables()
    if not mutual:
        require_alone(attempt)
    descent = Descent([])
    descent.body = _Cutter(attempt, descent).block(facts.body, [], [])
    return descent


def require_one_call(attempt: Attempt) -> None:
    """Refuse unless each level makes at most one call, whatever else a loop would need."""
    _Cutter(attempt, Descent([])).block(attempt.facts.body, [], [])


def linear_descent(attempt: Attempt) -> Descent:
    """The descent, for a rule that has a law for the results.

    Refuses unless a call is reached, and no override may answer it with a value of any type.
    """
    descent = cut(attempt)
    require_always_assigned(attempt)
    if not descent.steps:
        raise Refusal("its only recursive call is never reached")
    for step in descent.steps:
        if step.foreign:
            refusal = Refusal(f"an override may answer {brief(step.call)}", step).closely()
            refusal.detour = f"call {attempt.function.name} by that name, if none is meant to"
            raise refusal
    return descent


def require_unshielded(body: Block) -> None:
    """Refuse a call that a handler or a clean-up is waiting for."""
    for node in find(body, *TRIES, *WITHS):
        if calls := find(shielded(node), Recur):
            kind = "with" if isinstance(node, WITHS) else "try"
            raise Refusal(f"the call {brief(calls[0])} is made under `{kind}`", calls[0]).closely()


def shielded(node: ast.stmt) -> Block:
    """The parts of a `try` or `with` that cannot be left for a while."""
    if not isinstance(node, ast.Try) or node.finalbody:
        return [node] if isinstance(node, (*TRIES, *WITHS)) else []
    # What follows a call in a handler must still find the exception being handled.
    return node.body + [
        statement
        for handler in node.handlers
        for statement in statements(handler.body)
        if call_of(statement)
        and not isinstance(statement, ast.Return)
        and statement is not handler.body[-1]
    ]


def require_always_assigned(attempt: Attempt) -> None:
    """Refuse if a read may raise `UnboundLocalError`, which another level's value would hide."""
    facts = attempt.facts
    if facts.unassigned:
        raise Refusal(
            f"{facts.unassigned[0]} may be read before it is assigned", attempt.function.node
        ).closely()
    deleting = find(facts.body, ast.Delete, ast.Try)
    after = facts.liveness().after_each(facts.body) if deleting else {}
    for node in deleting:
        gone = {handler.name for handler in getattr(node, "handlers", [])}
        gone |= {
            target.id for target in getattr(node, "targets", []) if isinstance(target, ast.Name)
        }
        if names := gone & after.get(node, frozenset()):
            raise Refusal(
                f"{min(filter(None, names))} may be read after it is deleted", node
            ).closely()


class _Cutter:
    def __init__(self, attempt: Attempt, descent: Descent) -> None:
        self._attempt, self._descent = attempt, descent

    def block(self, block: Block, after: Block | None, facts: Facts) -> Block:
        """`after` runs when the block is done; it is None where that is a loop's next round."""
        out: Block = []
        block = reachable(block)
        for index, statement in enumerate(block):
            # What follows a statement matters only to the calls in it.
            rest = block[index + 1 :] if has(statement, Recur) else []
            if call := call_of(statement):
                return [*out, self._step(statement, call, _joined(rest, after), facts)]
            if isinstance(statement, ast.Return | ast.Raise | ast.Assert):
                failing = [(statement.test, False)] if isinstance(statement, ast.Assert) else []
                self._descent.exits[statement] = facts + failing
            if isinstance(statement, ast.If):
                changed = written(statement.test)
                facts = _without(facts, changed)
                yes, no = (
                    [*facts, *([] if changed else [(statement.test, held)])]
                    for held in (True, False)
                )
                if rest and has(statement, Recur) and _is_shared_return(rest):
                    body, orelse = (
                        reachable(arm + [copied(rest[0])])
                        for arm in (statement.body, statement.orelse)
                    )
                    statement, rest = replace(statement, body=body, orelse=orelse), []
                onward = _joined(rest, after)
                body = self.block(statement.body, onward, yes)
                orelse = self.block(statement.orelse, onward, no)
                out.append(replace(statement, body=body, orelse=orelse))
                if ends(body) and ends(orelse):
                    return out
                facts = no if ends(body) else yes if ends(orelse) else facts
                facts = _without(
                    facts, written([s for arm in (body, orelse) if not ends(arm) for s in arm])
                )
                continue
            facts = _without(facts, written(statement)) + self._remainders(statement, facts)
            if isinstance(statement, ast.Assert):
                facts = [*facts, (statement.test, True)]
            out.append(self._compound(statement, _joined(rest, after), facts))
        return reachable(out)

    def _remainders(self, statement: ast.stmt, facts: Facts) -> Facts:
        """`a >= 0` after `a %= n`, for ints and a positive n."""
        match assignments(statement):
            case [(ast.Name(variable), ast.BinOp(op=ast.Mod()) as value)]:
                if is_natural(value, facts) and self._attempt.facts.types.is_integer(value):
                    return [(expr("X >= 0", X=variable), True)]
        return []

    def _compound(self, statement: ast.stmt, after: Block | None, facts: Facts) -> ast.stmt:
        if isinstance(statement, LOOPS):
            body = self.block(statement.body, None, facts)
            return replace(statement, body=body, orelse=self.block(statement.orelse, after, facts))
        require_unshielded([statement])
        return map_blocks(statement, lambda inner: self.block(inner, after, facts))

    def _step(self, statement: ast.stmt, call: Recur, after: Block | None, facts: Facts) -> Step:
        targets = statement.targets if isinstance(statement, ast.Assign) else []
        rest = [] if isinstance(statement, ast.Return) else after
        if rest is None or loop_exits(rest):
            raise Refusal(f"the call {brief(call)} is made in a loop", call).closely()
        if again := find(rest, Recur):
            raise Refusal(f"a level makes a second call, {brief(again[0])}", again[0]).closely()
        step = make(
            Step,
            statement,
            call=call,
            targets=targets,
            rest=rest,
            before=[],
            facts=facts,
            foreign=overridden(call),
        )
        self._descent.steps.append(step)
        return step


def _is_shared_return(rest: Block) -> bool:
    """Whether all that follows an `if` is a `return`, which reads better inside its branches."""
    return len(rest) == 1 and isinstance(rest[0], ast.Return) and not has(rest, Recur)


def _joined(rest: Block, after: Block | None) -> Block | None:
    if ends(rest):
        return rest
    return None if after is None else rest + after


def _without(facts: Facts, changed: set[str]) -> Facts:
    if len(facts) > 2 * _KEPT_FACTS:
        facts = facts[:_KEPT_FACTS] + facts[-_KEPT_FACTS:]
    return [fact for fact in facts if not (changed and changed & read(fact[0]))]


def is_tail(attempt: Attempt, step: Step) -> bool:
    """Whether the inner result is returned as it is, and nothing else is done with it."""
    if not step.rest:
        return True
    if written([*step.targets, *step.rest]) - attempt.facts.locals:
        return False
    holders = {target.id for target in step.targets if isinstance(target, ast.Name)}
    return len(holders) == len(step.targets) and _returns(step.rest, holders)


def _returns(rest: Block, holders: set[str]) -> bool:
    for statement in rest:
        value = statement.value if isinstance(statement, ast.Assign | ast.Return) else None
        if isinstance(statement, ast.Pass):
            continue
        if not isinstance(value, ast.Name) or value.id not in holders:
            return False
        if isinstance(statement, ast.Assign):
            if not all(isinstance(target, ast.Name) for target in statement.targets):
                return False
            holders = holders | written(statement)
    return True

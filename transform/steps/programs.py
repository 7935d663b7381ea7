"""The intermediate programs that any rule's data can be turned into."""

import ast
from collections.abc import Callable
from typing import Any

from ..analysis.marks import Goto, Place, Recur, Step
from ..loops.attempt import Attempt
from ..loops.continuations import DOWN, Descended
from ..loops.descent import Descent, is_tail, shielded
from ..loops.methods import ordinary, overridden, relay_loop, unless_reached
from ..loops.polish.tidy import tidy
from ..loops.stacks.places import Program
from ..lower.calls import declarations
from ..syntax.blocks import map_statements, statements
from ..syntax.nodes import Jump, make
from ..syntax.templates import code, expr, name, pack
from ..syntax.tree import Block, has, rebuild
from ..syntax.variables import rename, substitute, written
from .drafts import Worker
from .neaten import put_back


def _value(statement: ast.Return) -> ast.expr:
    return statement.value or ast.Constant(None)


def with_calls(body: Block, call: Callable[[Recur], ast.expr]) -> Block:
    """A lowered body with an expression in place of each recursive call."""

    def visit(node: ast.AST) -> Any:
        inner = getattr(node, "value", None)
        if isinstance(inner, Recur) and inner.mode == "relay":
            return relay_loop(inner, call(inner))
        new = rebuild(node, visit)
        return call(new) if isinstance(new, Recur) else new

    return rebuild(ast.Module(body, []), visit).body


def named_calls(attempt: Attempt) -> Block:
    """The function with each recursive call in a statement of its own."""
    attempt.namer.temporaries.clear()
    return declarations(attempt.function) + tidy(attempt, with_calls(attempt.facts.body, ordinary))


def passing(
    worker: Worker,
    body: Block,
    extra: list[str],
    on_step: Callable[[Step], Block],
    on_base: Callable[[ast.Return], Block],
) -> Block:
    """The worker for a descent, with each step and base case written by the given functions."""

    def convert(statement: ast.stmt) -> Block | None:
        if isinstance(statement, Step):
            return on_step(statement)
        return on_base(statement) if isinstance(statement, ast.Return) else None

    return worker.worker(extra, map_statements(body, convert))


def _map_returns(block: Block, change: Callable[[ast.Return], Block]) -> Block:
    return map_statements(block, lambda s: change(s) if isinstance(s, ast.Return) else None)


def can_pass(descent: Descent) -> bool:
    """Whether a continuation can be called at each `return` with no handler still waiting."""
    return not any(has(shielded(s), ast.Return) for s in statements(descent.body))


def continuation_passing(attempt: Attempt, descent: Descent) -> Block:
    """One call a level: the work after it becomes a function, which is handed down."""
    worker, facts = Worker(attempt), attempt.facts
    k, then, result = worker.fresh("k", "cont"), worker.fresh("then"), worker.inner
    body, operands = put_back(attempt, descent)

    def giving_to(to: str) -> Callable[[ast.Return], Block]:
        return lambda statement: code("return K(VALUE)", statement, K=to, VALUE=_value(statement))

    def continuation(step: Step) -> Block:
        parameter, block = result, [substitute(statement, operands) for statement in step.rest]
        match step.targets:
            case [ast.Name(own)] if own in facts.locals and not facts.captures.helpers:
                if own in facts.namer.temporaries:
                    block = [rename(statement, {own: result}) for statement in block]
                else:
                    parameter, block = own, _arrival(step.targets, own) + block
            case targets:
                block = _arrival(targets, result) + block
        seen = facts.liveness().entering(block).union(*facts.captures.helpers.values())
        block = _map_returns(block, giving_to(k))
        return worker.define(then, [parameter], block, facts.locals & seen)

    def on_step(step: Step) -> Block:
        onward, out = (k, []) if is_tail(attempt, step) else (then, continuation(step))
        out += unless_reached(attempt, step.call, _map_returns(step.foreign, giving_to(onward)))
        return out + worker.tail_call(step, name(onward))

    start = worker.tail_call(None, identity_function(result))
    return passing(worker, body, [k], on_step, giving_to(k)) + start


def _arrival(targets: list[ast.expr], result: str) -> Block:
    """Put a continuation's parameter where the inner result goes."""
    return [make(ast.Assign, targets=targets, value=name(result))] if targets else []


def identity_function(variable: str) -> ast.expr:
    """`lambda v: v`."""
    return expr("lambda V: V", V=variable)


def tail_recursive(attempt: Attempt, loop: Descended) -> Block:
    """The rule's three operations, with its variables as parameters instead of in a loop."""
    worker = Worker(attempt)
    state = carried_variables(attempt, loop)

    def finish(statement: ast.stmt) -> Block | None:
        leaves = isinstance(statement, Jump) and statement.label == DOWN
        return loop.afterwards if leaves else None

    def on_base(statement: ast.Return) -> Block:
        return map_statements(loop.pieces.get(statement, [statement]), finish)

    def on_step(step: Step) -> Block:
        foreign = unless_reached(attempt, step.call, _map_returns(step.foreign, on_base))
        return loop.pieces[step] + foreign + worker.tail_call(step, *map(name, state))

    start = loop.identity + worker.tail_call(None, *map(name, state))
    return passing(worker, loop.descent.body, state, on_step, on_base) + start


def carried_variables(attempt: Attempt, loop: Descended) -> list[str]:
    """What the identity sets up. A first level that is written out there assigns others too."""
    own = {*attempt.function.parameters, *written(loop.descent.body)}
    names = (each for statement in loop.identity for each in _assigned(statement))
    return [each for each in dict.fromkeys(names) if each not in own]


def _assigned(statement: ast.stmt) -> list[str]:
    names = written(statement)
    return [n.id for n in ast.walk(statement) if isinstance(n, ast.Name) and n.id in names]


def place_names(program: Program) -> dict[Place, str]:
    """What to call each place."""
    return {
        place: f"{'loop' if place.label else 'resume'}_{number}"
        for number, place in enumerate(program.places, 1)
    }


def trampolined(attempt: Attempt, program: Program) -> Block:
    """Any number of calls: each place is a function, and returns what is to be called next."""
    worker, facts = Worker(attempt), attempt.facts
    k, result = worker.fresh("k", "cont"), worker.inner
    names = {place: worker.fresh(wish) for place, wish in place_names(program).items()}
    live = set().union(*(place.live for place in program.places), *facts.captures.helpers.values())
    shared = {n for n in live if n in facts.locals or attempt.namer.made(n)}

    def next_call(*items: ast.expr | str, origin: ast.AST | None = None) -> Block:
        return code("return NEXT", origin, NEXT=pack(items))

    def converted(block: Block, to: str) -> Block:
        def convert(statement: ast.stmt) -> Block | None:
            if isinstance(statement, ast.Return):
                return next_call(to, _value(statement), origin=statement)
            if not isinstance(statement, Goto):
                return None
            onward = names[statement.place] if statement.place else k
            if not (call := statement.call):
                return next_call(onward, ast.Constant(None))
            out = unless_reached(attempt, call, converted(overridden(call), onward))
            return out + next_call(worker.name, *worker.arguments(call), onward, origin=statement)

        return map_statements(block, convert)

    body: Block = []
    for place, identifier in names.items():
        block = _arrival(place.targets, result) + converted(place.block, k)
        body += worker.define(identifier, [result], block, shared)
    holes = {"F": worker.fresh("function"), "ARGS": worker.fresh("args", "arguments")}
    turn = "F, *ARGS = await F(*ARGS)" if attempt.function.is_async else "F, *ARGS = F(*ARGS)"
    if attempt.function.is_generator:
        turn = "PIECE = F(*ARGS); F, *ARGS = PIECE if TYPE(PIECE) is TUPLE else (yield from PIECE)"
        holes |= {n.upper(): attempt.namer.builtin(n).id for n in ("type", "tuple")}
        holes["PIECE"] = worker.fresh("piece")
    first = pack([worker.name, *worker.parameters, ast.Constant(None)])
    driver = code(f"F, *ARGS = FIRST\nwhile F:\n {turn}\nreturn ARGS[0]", FIRST=first, **holes)
    return worker.worker([k], body + converted(program.entry.block, k)) + driver

"""Checks that run after the call, which a loop without a stack has no inner result for.

    g, x, y = f(b, a % b)            g, x, y = f(b, a % b)
    assert b*x + a%b*y == g   ==>    return g, y, x - a//b*y
    return g, y, x - a//b*y

A check goes only if it is proved never to fail. Otherwise the rule refuses, and names it.
"""

import ast

from ...loops.attempt import Attempt
from ...loops.descent import Descent
from ...model.refusal import Refusal
from ...syntax.blocks import ends, map_blocks
from ...syntax.tree import Block, brief, find, has, replace, walk
from ...syntax.variables import read, reads
from .paths import checked, paths

_ARITHMETIC = (ast.Name, ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop)


def discharge(attempt: Attempt, descent: Descent) -> None:
    """Take the checks out of the steps of `descent`. Their proof becomes a lemma."""
    after = walk([statement for step in descent.steps for statement in step.rest])
    claims = [node for node in after if isinstance(node, ast.stmt) and checked(node)]
    if not claims:
        return
    try:
        found, template = paths(attempt, descent, claims)
    except Refusal:
        found = []
    bases = [part for path in found if path.arguments is None for part in path.parts]
    if not any(map(attempt.facts.types.is_integer, bases)):
        if isinstance(claims[0], ast.Assert):
            raise _unproved(claims[0], set())
        return  # an `if` that raises is then a branch like any other
    from .induction import Induction  # loads SymPy

    proof = Induction(attempt, descent, found, template)
    if claim := proof.unproved():
        raise _unproved(claim, proof.untyped)
    attempt.require_ints(proof.presumed)
    for step in descent.steps:
        step.rest = _without(step.rest, claims, step.rest)
    if not set(claims).isdisjoint(walk(descent.body)):
        descent.body = _with_own_return(_without(descent.body, claims, []))
    attempt.lemmas.append(proof.law)


def _unproved(claim: ast.stmt, untyped: set[str]) -> Refusal:
    reason = f"`{brief(claim)}` needs each inner result, and is not proved to hold"
    hint = f"move the check on line {claim.lineno} to the caller"
    return Refusal(reason, claim, f"annotate {min(untyped)}, or {hint}" if untyped else hint)


def _without(block: Block, claims: list[ast.stmt], rest: Block) -> Block:
    """The block without the checks, and the assignments in `rest` that only prepare one."""
    kept: Block = []
    for statement in block:
        if statement not in claims:
            kept.append(map_blocks(statement, lambda b: _without(b, claims, rest) or [ast.Pass()]))
        while statement in claims and kept and _only_serves(kept[-1], statement, rest):
            kept.pop()
    return kept


def _with_own_return(block: Block) -> Block:
    """Put a last `return` in the one branch that still comes to it, as that is its base case."""
    match block:
        case [*before, ast.If(_, body, orelse) as choice, ast.Return() as last]:
            if ends(body) != ends(orelse):
                body, orelse = (arm if ends(arm) else [*arm, last] for arm in (body, orelse))
                return [*before, replace(choice, body=body, orelse=orelse)]
    return block


def _only_serves(statement: ast.stmt, claim: ast.stmt, rest: Block) -> bool:
    """Whether it names a part of the check's test, which is thereby known not to fail."""
    match statement:
        case ast.Assign([ast.Name(variable)], value) if statement in rest:
            own = set(reads(claim))
            is_private = all(node in own for node in reads(rest) if node.id == variable)
            is_plain = all(isinstance(node, _ARITHMETIC) for node in walk(value))
            test = checked(claim) or claim
            is_chained = any(each.ops[1:] for each in find(test, ast.Compare))
            may_skip = is_chained or has(test, ast.IfExp, ast.BoolOp)
            return is_private and is_plain and variable in read(test) and not may_skip
    return False

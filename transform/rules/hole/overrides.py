"""A method that calls itself on `self`: one look settles whether an override answers the calls.

If one does, it answers the first level's call, so the loop goes round once and hands over.
"""

import ast

from ...analysis.marks import Step
from ...loops.calls import rebind
from ...loops.continuations import DOWN, Continuations
from ...loops.jumps import again, labelled, resolve_jumps
from ...loops.methods import reaches
from ...model.refusal import Refusal
from ...syntax.blocks import falling, map_statements, statements
from ...syntax.nodes import Jump, make
from ...syntax.templates import code, name
from ...syntax.tree import Block, find, same
from ...syntax.variables import written
from .levels import Levels
from .sharing import unseen_calls


def is_settled_at_once(levels: Levels) -> bool:
    """Whether every call is of the same shape, and would find the same method."""
    attempt, calls = levels.attempt, [step.call for step in levels.descent.steps]
    own, receiver = attempt.function.node.name, attempt.function.receiver
    shapes = {(c.reference.through, c.reference.settled, len(c.args)) for c in calls}
    is_alike = shapes == {("self", False, len(calls[0].args))}
    is_plain = not any(call.keywords for call in calls) and not attempt.function.node.args.vararg
    is_steady = receiver in attempt.facts.fixed and own not in levels.module.scopes.attribute_stores
    if not (is_alike and is_plain and is_steady and all(map(levels.arguments, levels.contexts))):
        return False
    if attempt.depth or attempt.function.is_lazy:
        return False
    is_hooked = {"__getattr__", "__getattribute__"} & set(levels.module.members)
    return not is_hooked and not _may_replace_it(levels)


def _may_replace_it(levels: Levels) -> bool:
    try:
        return bool(unseen_calls(levels)[0])
    except Refusal:
        return True


class Override:
    """The look, and the code that hands over."""

    def __init__(self, levels: Levels) -> None:
        self._attempt, self._call = levels.attempt, levels.descent.steps[0].call
        self._method, self._flag = map(levels.attempt.namer.fresh, ("method", "overridden"))

    def look(self) -> Block:
        """Run this once, before the loop."""
        reference = self._call.reference
        test = reaches(self._attempt, reference, name(self._method))
        assert isinstance(test, ast.Compare)
        differs = ast.Compare(test.left, [ast.NotEq()], test.comparators)
        holes = {"METHOD": self._method, "FLAG": self._flag}
        return code("METHOD = FOUND\nFLAG = TEST", FOUND=reference.node, TEST=differs, **holes)

    def without_looks(self, body: Block) -> Block:
        """The descent without each level's own look."""
        looks = [s for s in find(body, ast.Assign) if same(s.value, self._call.reference.node)]
        own = [s for s in looks if all(map(self._attempt.namer.made, written(s)))]
        return map_statements(body, lambda statement: [] if statement in own else None)

    def result(self, given: list[ast.expr]) -> Block:
        """Return what the override makes of these arguments."""
        return [make(ast.Return, value=ast.Call(name(self._method), given, []), is_foreign=True)]

    def taking_over(self, block: Block) -> Block:
        """Run the block if there is an override."""
        return code("if FLAG: BLOCK", FLAG=self._flag, BLOCK=block)

    def loop(self, body: Block, continuations: Continuations) -> Block | None:
        """The loop of `descend`, with one hand-over after all the branches, if they meet."""

        def convert(statement: ast.stmt) -> Block | None:
            if isinstance(statement, Step):
                out = continuations.compose(statement) + rebind(self._attempt, statement.call)
                return out + again(DOWN)
            return continuations.apply(statement) if isinstance(statement, ast.Return) else None

        def goes_on(statement: ast.stmt) -> bool:
            return isinstance(statement, Jump) and not statement.leaves

        body = falling(map_statements(self.without_looks(body), convert), goes_on)
        if any(map(goes_on, statements(body))):
            return None
        given = self._attempt.function.parameters[1 : len(self._call.args) + 1]
        body += self.taking_over(map_statements(self.result([*map(name, given)]), convert))
        loop = labelled(code("while True: BODY", BODY=body), DOWN)
        whole = self.look() + continuations.identity() + loop + continuations.afterwards()
        return resolve_jumps(whole, self._attempt.namer)

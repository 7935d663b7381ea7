"""One call a level, with no law to use: save the live values going down, finish going up.

f(x) = h(x, f(c(x)))   ==>   while not p(x): push(x); x = c(x)
                             r = base; for x in reversed(stack): r = h(x, r)
"""

import ast

from ...analysis.marks import Step
from ...syntax.blocks import map_statements
from ...syntax.templates import code, name
from ...syntax.tree import Block, find, same
from ...syntax.variables import read, rename
from ..attempt import Attempt
from ..continuations import DOWN, Continuations, Descended, descend
from ..descent import Descent, is_tail
from ..hints import Hints
from ..jumps import again, labelled, leave
from .layout import FrameLayout
from .results import Results

_UP = "up"
STORY = (
    "Continuations become a stack",
    "A continuation is the code after a call, with some values and the continuation after it. "
    "So a list of those values can stand for it, or its length if there are none, and a loop can "
    "apply it.",
    "For each level that has work left, outermost first, the values which that work needs.",
)


def two_loops(attempt: Attempt, descent: Descent, result: str | None = None) -> Descended:
    """A descending loop and an ascending loop."""
    return descend(attempt, descent, Frames(attempt, descent, result))


class Frames(Continuations):
    """A list with a frame for each level that has work left."""

    story = STORY

    def __init__(self, attempt: Attempt, descent: Descent, result: str | None) -> None:
        self._attempt = attempt
        facts = attempt.facts
        self._steps = [step for step in descent.steps if not is_tail(attempt, step)]
        returns = descent.bases + [r for step in self._steps for r in find(step.rest, ast.Return)]
        saved, hints = {}, Hints(attempt.function, facts.body)
        for step in self._steps:
            arrival = [ast.Assign(step.targets, ast.Constant(None))]
            live = facts.liveness().entering([*arrival, *step.rest])
            saved[step] = sorted(live & facts.varying, key=facts.order.__getitem__)
        self._results = Results(
            attempt,
            returns,
            [step.targets for step in self._steps],
            saved.values(),
            len(self._steps) < len(descent.steps),
            result,
        )
        alike = {step: hints.settled(names) or step for step, names in saved.items()}
        own = attempt.namer.temporaries
        #: For each step, the one whose frames it uses: the first that does the same with no values.
        self._places = {
            step: next(s for s in saved if s is step or (not saved[s] and _is_alike(s, step, own)))
            for step in saved
        }
        self._steps = list(dict.fromkeys(self._places.values()))
        self._layout = FrameLayout(attempt, {step: saved[step] for step in self._steps}, alike)

    @property
    def result(self) -> str | None:
        """The variable that carries a level's result up."""
        return self._results.variable

    def identity(self) -> Block:
        return self._layout.start() if self._steps else []

    def compose(self, step: Step) -> Block:
        if step not in self._places:
            return []
        return self._layout.push(self._places[step], step if self._layout.is_empty else None)

    def apply(self, base: ast.Return) -> Block:
        return self._results.give(base) + leave(DOWN) if self._steps else [base]

    def afterwards(self) -> Block:
        if not self._steps:
            return []
        namer, results = self._attempt.namer, self._results

        def finish(statement: ast.stmt) -> Block | None:
            return (
                results.give(statement) + again(_UP) if isinstance(statement, ast.Return) else None
            )

        resumes = {
            step: map_statements(results.take(step.targets, step.rest, step), finish)
            for step in self._steps
        }
        body = self._layout.dispatch(resumes)
        if not self._layout.is_flat:
            popping = self._layout.pop() + body
            loop = code("while STACK: BODY", STACK=self._layout.stack, BODY=popping)
            return labelled(loop, _UP) + results.final()
        target: ast.expr
        if self._layout.is_empty:
            target, source = name(namer.fresh("_")), (namer.builtin("range"), self._layout.stack)
        else:
            target, source = self._layout.pattern, (namer.builtin("reversed"), self._layout.stack)
        loop = code(
            "for FRAME in EACH(OF): BODY", FRAME=target, EACH=source[0], OF=source[1], BODY=body
        )
        return labelled(loop, _UP) + results.final()


def _is_alike(one: Step, other: Step, own: set[str]) -> bool:
    """Whether the same work follows both calls, whatever the results are called."""
    ours, theirs = (find(step.targets, ast.Name) for step in (one, other))
    names = {old.id: new.id for old, new in zip(theirs, ours, strict=False) if old.id != new.id}
    if not names.keys() <= own or read(other.rest) & set(names.values()):
        return False
    renamed = [rename(node, names) for node in [*other.targets, *other.rest]]
    return same([*one.targets, *one.rest], renamed)

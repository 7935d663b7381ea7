"""The steps to a loop that any algebras carry. Each algebra states its own laws."""

from functools import partial

from ..algebra.powers import SETTING_ASIDE
from ..algebra.solve import Solution
from ..loops.attempt import Attempt
from ..model.derivation import Law, Passage, Standing
from ..model.prose import listed, quoted
from ..model.rewrite import Draft, Rewrite
from ..syntax.templates import code
from ..syntax.tree import Block
from ..syntax.variables import written
from . import programs
from .carrying import carrying
from .common import descending, passing_step
from .drafts import LOOP, TAIL_CALLS, program
from .invariants import carried


def answer(attempt: Attempt, solution: Solution) -> Rewrite:
    """A rule's answer."""
    sets_aside = any(each.sets_aside for each in solution.carried.algebras)
    steps = partial(_steps, attempt, solution)
    return Rewrite(
        solution.loop.body, "constant", steps, tuning=SETTING_ASIDE if sets_aside else None
    )


def _steps(attempt: Attempt, solution: Solution) -> list[Draft]:
    loop, algebras, table = solution.loop, solution.carried.algebras, solution.table
    if attempt.function.is_lazy or attempt.facts.captures.helpers:
        return descending(attempt, loop)
    laws: list[Law] = table.laws() if table else []
    for algebra in algebras:
        laws += [law for law in algebra.laws() if law not in laws]
    families = listed([each.family for each in algebras]) if algebras else ""
    form = f"{families}, each for its own part of the result" if algebras[1:] else families
    if table:
        form = "a table of what becomes of each case" + (
            f", with {form} for the case that is worked on" * bool(form)
        )
    variables = sorted(written(loop.identity))
    kept = f"{listed([*map(quoted, variables)])} can" if variables else "nothing need"
    text: list[Passage] = [
        f"Every continuation is {form}. Two of those in turn make another, so {kept} take the "
        "place of the function `k`."
    ]
    if attempt.retries:
        text.append("Where that fails, nothing has been changed, and the recursion decides.")
    body = program(attempt, partial(_tail_recursive, solution))
    standing: Standing = "known" if algebras else "general"
    standing = "declared" if any(law.standing == "declared" for law in laws) else standing
    claims = (
        carried(attempt, table.applied, standing) if table else carrying(solution.carried, standing)
    )
    return [
        *passing_step(attempt),
        Draft("The continuations have a closed form", text, laws, body),
        Draft(LOOP, [TAIL_CALLS], claims=claims, keeps=loop.continuations.story[2]),
    ]


def _tail_recursive(solution: Solution, attempt: Attempt) -> Block:
    body = programs.tail_recursive(attempt, solution.loop)
    if not attempt.retries:
        return body
    error = attempt.namer.builtin(attempt.retry[0])
    tried = code("try: BODY\nexcept ERROR: pass", BODY=body, ERROR=error)
    return tried + programs.named_calls(attempt)

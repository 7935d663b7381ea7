"""A result that every level hands straight up can be returned from the function at once.

if f(y): return True      ==>   a `return True` anywhere ends the whole walk
"""

import ast

from ...analysis.marks import Place
from ...syntax.blocks import falling
from ...syntax.templates import assign, branch, name
from ...syntax.tree import Block, find, is_literal, is_name, replace, same
from ...syntax.variables import substitute
from .cutting import is_goto
from .places import Program


class Shortcut:
    """The work after a call is `if <test of variable>: return <answer>`, and nothing else."""

    def __init__(
        self, variable: str, test: ast.expr, answer: ast.expr | None, asks_again: bool
    ) -> None:
        self._variable, self._test, self._answer = variable, test, answer
        #: Whether asking for a value's truth once more could be noticed.
        self.asks_again = asks_again

    def passes(self, value: ast.expr | None) -> bool | None:
        """Whether the level above hands the value on; None if only running it can tell."""
        if value is not None and not is_literal(value):
            return None
        return _holds(self._test, ast.literal_eval(value) if value else None)

    def knowing(self, statement: ast.stmt) -> Block | None:
        """`if found: return found` as `if found: return True`, if only the truth is handed on."""
        if not isinstance(statement, ast.If) or not isinstance(statement.test, ast.Name):
            return None
        first = statement.body[0]
        if isinstance(first, ast.Return) and same(first.value, statement.test):
            if isinstance(self._answer, ast.Constant) and not self.asks_again:
                return [replace(statement, body=[replace(first, value=ast.Constant(True))])]
        return None

    def split(self, statement: ast.Return) -> tuple[Block, ast.Return | None]:
        """The statements that end the walk if they should, and the `return` that is left."""
        passes, value = self.passes(statement.value), statement.value
        if passes is not None or value is None:
            fixed = isinstance(self._answer, ast.Constant)
            final = replace(statement, value=self._answer) if fixed else statement
            return ([final], None) if passes else ([], statement)
        if not is_name(self._answer, self._variable):
            test = substitute(self._test, {self._variable: value})
            other = ast.Constant(not _holds(self._test, True))
            return branch(test, [ast.Return(self._answer)], [], statement), ast.Return(other)
        held = value if isinstance(value, ast.Name) else name(self._variable)
        out = [] if held is value else assign(held, value, statement)
        test = substitute(self._test, {self._variable: held})
        left = ast.Return(None if isinstance(self._test, ast.Compare) else held)
        return out + branch(test, [ast.Return(held)], [], statement), left


def find_shortcut(program: Program, resume: Place, head: Place) -> Shortcut | None:
    """The shortcut that `resume` amounts to, if it does."""
    block = [
        s for s in falling(resume.block, lambda s: is_goto(s, head)) if not isinstance(s, ast.Pass)
    ]
    match block, resume.targets:
        case [ast.If(body=[ast.Return() as leaving, *_]) as node], [ast.Name(variable)]:
            facts = program.attempt.facts
        case _:
            return None
    if not all(isinstance(statement, ast.Pass) for statement in node.orelse):
        return None
    if variable in head.live or variable not in facts.locals or not _is_simple(node.test, variable):
        return None
    hooks = not {"__bool__", "__len__"}.isdisjoint(facts.function.module.members)
    shortcut = Shortcut(variable, node.test, leaving.value, hooks)
    if is_name(leaving.value, variable):
        # Each level would ask for the truth of the result again.
        return None if hooks and not isinstance(node.test, ast.Compare) else shortcut
    answer = leaving.value
    if not isinstance(answer, ast.Constant) or type(answer.value) is not bool:
        return None
    if isinstance(node.test, ast.Compare) or not shortcut.passes(answer):
        return None
    # The outermost level has an entry of its own, so what an entry returns may be any value.
    for statement in find([*head.block, *resume.block], ast.Return):
        passes, value = shortcut.passes(statement.value), statement.value
        known = program.attempt.certain(value) if value else None
        is_bool = known and known.kinds == {"bool"}
        may_be_other = not is_bool if passes is None else passes and not same(value, answer)
        if may_be_other:
            return None
    return shortcut


def _is_simple(test: ast.expr, variable: str) -> bool:
    """Whether the test is `v`, `not v` or `v is not None`."""
    match test:
        case ast.Compare(value, [ast.IsNot()], [ast.Constant(None)]) | ast.UnaryOp(
            ast.Not(), value
        ):
            return is_name(value, variable)
    return is_name(test, variable)


def _holds(test: ast.expr, value: object) -> bool:
    if isinstance(test, ast.Compare):
        return value is not None
    return bool(value) == isinstance(test, ast.Name)

"""The bodies of steps, and the inner function that most of them are built on."""

import ast
from collections.abc import Callable
from functools import partial

from ..analysis.marks import Recur, Step
from ..analysis.signatures import explicit_arguments, passed
from ..loops.attempt import Attempt
from ..loops.calls import bare_signature, default_value
from ..loops.jumps import resolve_jumps
from ..loops.methods import unless_overridden
from ..loops.polish.tidy import tidy
from ..lower.calls import declarations
from ..syntax.blocks import map_statements
from ..syntax.templates import assign, code, expr, name
from ..syntax.tree import Block, find, is_literal, is_name, rebuild, replace, walk
from ..syntax.variables import mentioned, written
from .scheme import inner_name

LOOP = "The loop and its invariant"
TAIL_CALLS = "Every call is now a tail call, and so becomes an assignment to the parameters."


def program(attempt: Attempt, write: Callable[[Attempt], Block]) -> Callable[[], Block]:
    """A step's body. `write` makes it with names of its own, when the step is printed."""

    def whole() -> Block:
        own = attempt.fork()
        # A rule may have freed names that its loop does without, but the steps still use them.
        own.namer.avoid(mentioned(attempt.function.node))
        body = write(own)
        check = tidy(own, unless_overridden(own))
        return own.namer.imports(check + body) + check + body

    return whole


def _unannotated(names: list[str], statement: ast.stmt) -> Block | None:
    """Python allows no annotation on a variable that is declared `nonlocal`."""
    if not isinstance(statement, ast.AnnAssign) or getattr(statement.target, "id", "") not in names:
        return None
    return assign(statement.target, statement.value, statement) if statement.value else [ast.Pass()]


class Worker:
    """An inner function with the function's parameters and some more, which does the recursing."""

    def __init__(self, attempt: Attempt) -> None:
        self.attempt = attempt
        self.fresh = attempt.namer.fresh
        self.name = self.fresh("run", "go")
        self.inner = self.fresh(inner_name(attempt))
        self.parameters = attempt.function.parameters

    def arguments(self, call: Recur) -> list[ast.expr]:
        """A value for each of the function's parameters, evaluated in the order of the call."""
        function, pairs = self.attempt.function, passed(call)
        if pairs is not None:
            given = [parameter for parameter, _ in pairs]
            plain = all(isinstance(value, ast.Name) or is_literal(value) for _, value in pairs)
            if plain or given == [p for p in self.parameters if p in given]:
                values = dict(pairs)
                return [
                    values.get(p) or default_value(function, p, [function]) for p in self.parameters
                ]
        everything = expr("(ALL,)", ALL=[*map(name, self.parameters)])
        binder = ast.Lambda(bare_signature(function, [function]), everything)
        return [ast.Starred(ast.Call(binder, explicit_arguments(call), call.keywords), ast.Load())]

    def call(self, call: Recur | None, *more: ast.expr) -> ast.expr:
        """The worker's call in place of `call`, or with the function's own arguments."""
        own = self.arguments(call) if call else [name(p) for p in self.parameters]
        return ast.Call(name(self.name), [*own, *more], [])

    def tail_call(self, step: Step | None, *more: ast.expr) -> Block:
        """Return what the worker gives for a step's call, or for the function's own arguments."""
        return code("return CALL", step, CALL=self.call(step.call if step else None, *more))

    def define(
        self, identifier: str, parameters: list[str], body: Block, shared: set[str] | None = None
    ) -> Block:
        """A `def`. It assigns the `shared` variables in the function around it."""
        attempt = self.attempt
        body = tidy(attempt, resolve_jumps(body, attempt.namer))
        if parameters[:1] != self.parameters[:1]:
            body = self._with_receiver(body)
        outer = sorted((shared or set()) & written(body) - set(parameters))
        body = map_statements(body, partial(_unannotated, outer))
        used = [d for d in declarations(attempt.function) if mentioned(d) & mentioned(body)]
        top: Block = [type(d)(d.names) for d in used if isinstance(d, ast.Global | ast.Nonlocal)]
        top += [ast.Nonlocal(outer)] if outer else []
        word = "async def" if attempt.function.is_async else "def"
        return code(f"{word} {identifier}({', '.join(parameters)}): BODY", BODY=top + body)

    def _with_receiver(self, body: Block) -> Block:
        """Spell out `super()`, which would take a continuation's parameter for the receiver."""
        bare = [c for c in find(body, ast.Call) if is_name(c.func, "super") and not c.args]

        def visit(node: ast.AST) -> ast.AST:
            if node in bare and self.parameters:
                return replace(node, args=[name("__class__"), name(self.parameters[0])])
            return rebuild(node, visit)

        return rebuild(ast.Module(body, []), visit).body

    def worker(self, more: list[str], body: Block, shared: set[str] | None = None) -> Block:
        """The worker's own `def`. It gives a first value to what only its closures assign."""
        declared = [s for s in walk(body, nested=True) if isinstance(s, ast.Nonlocal)]
        bound = {*written(body), *self.parameters, *more, *self.attempt.function.scope.nonlocals}
        unbound = mentioned(declared) - bound
        first = [s for variable in sorted(unbound) for s in code("X = None", X=variable)]
        return self.define(self.name, [*self.parameters, *more], first + body, shared)

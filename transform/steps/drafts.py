"""Steps before they are printed, and the inner function that most of them are built on."""

import ast
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from ..analysis.marks import Recur
from ..analysis.signatures import explicit_arguments, passed
from ..loops.attempt import Subject
from ..loops.calls import bare_signature, default_value
from ..loops.jumps import resolve_jumps
from ..loops.polish.tidy import tidy
from ..lower.calls import declarations
from ..model.derivation import Law, Passage
from ..rules.triple.part_names import inner_name
from ..syntax.blocks import map_statements
from ..syntax.templates import assign, code, name
from ..syntax.tree import Block, find, is_literal, is_name, rebuild, replace, walk
from ..syntax.variables import mentioned, written

LOOP = "The loop and its invariant"
TAIL_CALLS = "Every call is now a tail call, and so becomes an assignment to the parameters."


@dataclass
class Draft:
    """A step. One without a body is the finished loop."""

    title: str
    passages: list[Passage]
    laws: list[Law] = field(default_factory=list)
    #: Writes the function's body, with names from a copy of the subject that is its own.
    body: Callable[[Subject], Block] | None = None


def general(title: str, text: str) -> list[Law]:
    """A law that holds for every program, by the way that the step is made."""
    return [Law(title, "general", [text])]


def _unannotated(names: list[str], statement: ast.stmt) -> Block | None:
    """Python allows no annotation on a variable that is declared `nonlocal`."""
    if not isinstance(statement, ast.AnnAssign) or getattr(statement.target, "id", "") not in names:
        return None
    return assign(statement.target, statement.value, statement) if statement.value else [ast.Pass()]


class Worker:
    """An inner function with the subject's parameters and some more, which does the recursing."""

    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self.fresh = self.subject.namer.fresh
        self.name = self.fresh("run", "go")
        self.inner = self.fresh(inner_name(subject))
        self.parameters = subject.function.parameters

    def arguments(self, call: Recur) -> list[ast.expr]:
        """A value for each of the subject's parameters, evaluated in the order of the call."""
        function, pairs = self.subject.function, passed(call)
        if pairs is not None:
            given = [parameter for parameter, _ in pairs]
            plain = all(isinstance(value, ast.Name) or is_literal(value) for _, value in pairs)
            if plain or given == [p for p in self.parameters if p in given]:
                values = dict(pairs)
                return [
                    values.get(p) or default_value(function, p, [function]) for p in self.parameters
                ]
        everything = ast.Tuple([name(p) for p in self.parameters], ast.Load())
        binder = ast.Lambda(bare_signature(function, [function]), everything)
        return [ast.Starred(ast.Call(binder, explicit_arguments(call), call.keywords), ast.Load())]

    def call(self, call: Recur | None, *more: ast.expr) -> ast.expr:
        """The worker's call in place of `call`, or with the subject's own arguments."""
        own = self.arguments(call) if call else [name(p) for p in self.parameters]
        return ast.Call(name(self.name), [*own, *more], [])

    def define(
        self, identifier: str, parameters: list[str], body: Block, shared: set[str] | None = None
    ) -> Block:
        """A `def`. It assigns the `shared` variables in the function around it."""
        subject = self.subject
        body = tidy(subject, resolve_jumps(body, subject.namer))
        if parameters[:1] != self.parameters[:1]:
            body = self._with_receiver(body)
        outer = sorted((shared or set()) & written(body) - set(parameters))
        body = map_statements(body, partial(_unannotated, outer))
        declared = [d for d in declarations(subject.function) if mentioned(d) & mentioned(body)]
        declared = [type(d)(d.names) for d in declared if isinstance(d, ast.Global | ast.Nonlocal)]
        top: Block = [*declared, *([ast.Nonlocal(outer)] if outer else [])]
        word = "async def" if subject.function.is_async else "def"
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
        wanted = {
            n for s in walk(body, nested=True) if isinstance(s, ast.Nonlocal) for n in s.names
        }
        unbound = (
            wanted
            - written(body)
            - {*self.parameters, *more}
            - self.subject.function.scope.nonlocals
        )
        first = [s for variable in sorted(unbound) for s in code("X = None", X=variable)]
        return self.define(self.name, [*self.parameters, *more], first + body, shared)

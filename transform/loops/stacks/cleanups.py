"""Open a `try` or `with` that waits for a call, so that a loop can leave it and come back.

    try: B                  enter; B; leave; F        and on an error between `enter` and `leave`:
    finally: F       ==>                                  try: raise error
                                                          finally: F

A `return`, `break` or `continue` in B first does `leave; F` too. What `enter` and `leave` note, and
who runs the code for an error, is up to a subclass: see `pending.py` and `rescue.py`.
"""

import ast
import builtins
from abc import ABC, abstractmethod
from copy import copy
from dataclasses import dataclass
from itertools import zip_longest

from ...analysis.functions import Function, Module
from ...analysis.lifetimes import cleaning_source
from ...analysis.marks import Recur
from ...analysis.signatures import defaults
from ...analysis.suspension import may_raise_stop, may_swallow
from ...model.refusal import Refusal
from ...syntax.blocks import ends, loop_exits, map_blocks, map_statements, reachable, statements
from ...syntax.nodes import Jump, make
from ...syntax.templates import assign, code, expr, name
from ...syntax.tree import TRIES, WITHS, Block, brief, find, has, is_literal, is_none, replace, same
from ...syntax.variables import written
from ..attempt import Attempt
from ..descent import require_unshielded
from ..jumps import again, falling_through

Guard = ast.Try | ast.With
_END = "end"
#: A generator turns its `StopIteration` into a `RuntimeError` before the level above can see it.
_STOPS = (StopIteration, StopAsyncIteration, RuntimeError, GeneratorExit)


def nested(block: Block) -> Block:
    """The block with one manager to a `with`, and with handlers or a `finally` to a `try`."""

    def visit(node: ast.stmt) -> Block | None:
        if isinstance(node, ast.With) and node.items[1:] and has(node, Recur):
            inner = make(ast.With, items=node.items[1:], body=node.body)
            return [replace(node, items=node.items[:1], body=nested([inner]))]
        if isinstance(node, ast.Try) and node.handlers and node.finalbody and has(node, Recur):
            inner_try = replace(node, finalbody=[])
            return [replace(node, body=nested([inner_try]), handlers=[], orelse=[])]
        return None

    return map_statements(block, visit)


def guards_in(block: Block) -> list[Guard]:
    """The statements that wait for a call."""
    return [s for s in statements(block) if isinstance(s, Guard) and has(s.body, Recur)]


def exits(block: Block) -> list[ast.stmt]:
    """The jumps that leave the block."""
    return [*find(block, ast.Return), *loop_exits(block)]


def _has_odd_managers(module: Module) -> bool:
    """Whether `x.__exit__` may be another method than the one that `with x` finds."""
    scopes, owners = module.scopes, [owner for owner, _ in module.members.get("__exit__", [])]
    bases = [base for owner in owners for each in scopes.lineage(owner) for base in each.bases]
    is_meta = any(ast.unparse(base).endswith(("type", "Meta")) for base in bases)
    return is_meta or not scopes.attribute_stores.keys().isdisjoint(["__enter__", "__exit__"])


def _is_there(function: Function, imported: str) -> bool:
    """Whether the module has bound the name by the time that it defines the function."""
    scopes, binder = function.module.scopes, function.binder(imported)
    statement = scopes.parents[binder] if binder else None
    is_sure = statement in vars(scopes.top.node)["body"]
    return is_sure and vars(statement)["lineno"] < function.node.lineno


@dataclass(frozen=True)
class Notes:
    """What is done as a guard's body is entered and left, and how a manager is found then."""

    enter: Block
    leave: Block
    manager: ast.expr | None = None


class Opener(ABC):
    """Opens the guards of one function."""

    def __init__(self, attempt: Attempt) -> None:
        self.attempt = attempt
        #: The variable that holds a return value while a clean-up runs.
        self.result: str | None = None

    @abstractmethod
    def notes(self, guard: Guard, manager: ast.expr | None) -> Notes:
        """The statements that keep track of the guard. Outer guards are asked first."""

    @abstractmethod
    def whole(self, guard: Guard, notes: Notes, body: Block, after: Block) -> Block:
        """The code for the guard, once it is set up. `after` starts by leaving it."""

    def opened(self, body: Block) -> Attempt:
        """The attempt at the body with its guards opened. The analyses stay those of the old."""
        facts, other = self.attempt.facts, self.attempt.at(self.attempt.function)
        if written(find(body, ast.Delete)):
            require_unshielded(body)  # a clean-up's variables are saved, so they must exist
        _ = facts.varying, facts.order, facts.types, facts.unassigned
        other.facts = copy(facts)
        other.facts.body = self._block(body)
        require_unshielded(other.facts.body)
        return other

    def _block(self, block: Block) -> Block:
        out: Block = []
        for statement, following in zip_longest(block, block[1:]):
            if isinstance(statement, Guard) and has(statement.body, Recur):
                out += self._guard(statement, following)
            else:
                out.append(map_blocks(statement, self._block))
        return reachable(out)

    def _guard(self, guard: Guard, following: ast.stmt | None) -> Block:
        self._require_plain(guard)
        start, manager, bind = (
            self._entering(guard) if isinstance(guard, ast.With) else ([], None, [])
        )
        notes = self.notes(guard, manager)
        body, orelse = bind + self._block(guard.body), getattr(guard, "orelse", [])
        cleanup = getattr(guard, "finalbody", [])
        if manager:
            cleanup = code("MANAGER.__exit__(None, None, None)", MANAGER=notes.manager or manager)
        if isinstance(following, ast.Return) and is_none(following.value) and not orelse:
            body = reachable([*body, following]) if exits(body) else body
        body, last = self._one_return(body)
        body = self._with_exits(body, notes.leave, cleanup)
        after = [] if ends(body) else notes.leave + cleanup + last
        return start + self.whole(
            guard, notes, body, reachable(after + ([] if last or not after else orelse))
        )

    def _require_plain(self, guard: Guard) -> None:
        function, handlers = self.attempt.function, getattr(guard, "handlers", [])
        if has(getattr(guard, "finalbody", []), Recur):
            require_unshielded([guard])
        if isinstance(guard, ast.With) and _has_odd_managers(function.module):
            raise Refusal("a manager's methods may not be those of its class", guard)
        if source := cleaning_source(function):
            raise Refusal(f"{brief(source)} must be closed before the clean-ups run", source)
        if function.is_lazy:
            kinds = [kind for h in handlers for kind in getattr(h.type, "elts", [h.type])]
            swallows = isinstance(guard, ast.With) and may_swallow(function, guard)
            if swallows or may_raise_stop(function) or any(map(self._may_see_stop, kinds)):
                raise Refusal("a handler could tell in which level a generator stops", guard)

    def _may_see_stop(self, kind: ast.expr | None) -> bool:
        function = self.attempt.function
        if kind is None:
            return True
        if isinstance(own := function.scope.only_binder(kind), ast.ClassDef):
            bases = [base for each in function.module.scopes.lineage(own) for base in each.bases]
            return any((function.external(base) or "").startswith("Stop") for base in bases)
        external = function.external(kind)
        known = getattr(builtins, external or "", None)
        return not external or (
            isinstance(known, type) and any(issubclass(s, known) for s in _STOPS)
        )

    def _entering(self, guard: ast.With) -> tuple[Block, ast.expr, Block]:
        """The code that enters a `with`, its manager, and what binds its target inside."""
        attempt, (item,) = self.attempt, guard.items
        manager, start, bind = item.context_expr, list[ast.stmt](), list[ast.stmt]()
        if not (isinstance(manager, ast.Name) and manager.id in attempt.facts.fixed):
            held = name(attempt.namer.fresh("manager"))
            start, manager = assign(held, manager, guard), held
        if not self._is_manager(guard):
            # Python has its own error for what is no context manager.
            text = "if not HASATTR(KIND, '__exit__'):\n with MANAGER: pass"
            test, kind = attempt.namer.builtin("hasattr"), attempt.namer.call("type", manager)
            start += code(text, MANAGER=manager, HASATTR=test, KIND=kind)
        entered, to = expr("MANAGER.__enter__()", MANAGER=manager), item.optional_vars
        if to and not isinstance(to, ast.Name):
            held = name(attempt.namer.fresh("entered"))
            bind, to = assign(to, held), held
        return (
            start + (assign(to, entered, guard) if to else code("CALL", guard, CALL=entered)),
            manager,
            bind,
        )

    def _is_manager(self, guard: ast.With) -> bool:
        """Whether the module or the annotations show that the statement has a context manager."""
        function, value = self.attempt.function, guard.items[0].context_expr
        binder = function.binder(value.id) if isinstance(value, ast.Name) else None
        if isinstance(binder, ast.arg) and binder.arg in defaults(function.node.args):
            return False
        declared = getattr(binder, "annotation", None)
        is_declared = isinstance(declared, ast.Name | ast.Attribute) and (
            function.external(declared) not in ("object", "typing.Any")
        )
        if is_declared or not may_swallow(function, guard):
            return True
        called = getattr(value, "func", None)
        makers = function.module.methods.get(
            getattr(called, "attr", ""), []
        ) or function.module.functions_named(called, function.scope)
        return bool(makers) and all(
            "contextlib.contextmanager" in maker.decorators for maker in makers
        )

    def _held(self, statement: ast.Return) -> tuple[Block, ast.Return]:
        """The statement that computes what is returned, and the `return` of that."""
        self.result = self.result or self.attempt.namer.fresh("result", "value")
        (kept,) = assign(self.result, statement.value or ast.Constant(None), statement)
        is_there = same(statement.value, name(self.result))
        return [] if is_there else [replace(kept, is_result=True)], ast.Return(name(self.result))

    def _one_return(self, body: Block) -> tuple[Block, Block]:
        """A body that always returns as one that runs off its end, and that one `return`."""
        returns = find(body, ast.Return)
        if not ends(body) or not (returns[2:] or has(body, *TRIES) and returns):
            return body, []
        is_bare = all(is_none(statement.value) for statement in returns)

        def ending(statement: ast.stmt) -> Block | None:
            if not isinstance(statement, ast.Return):
                return None
            return ([] if is_bare else self._held(statement)[0]) + again(_END, statement)

        new = falling_through(map_statements(body, ending), lambda s: isinstance(s, Jump))
        if has(new, Jump):
            return body, []
        return new or [ast.Pass()], [returns[-1] if is_bare else self._held(returns[-1])[1]]

    def _with_exits(self, body: Block, leave: Block, cleanup: Block) -> Block:
        """Run the clean-up before each jump out of the body."""
        jumps = set(exits(body))
        changed = written(cleanup) | self.attempt.facts.captures.shared
        for node in find(body, *TRIES, *WITHS):
            own = [
                s for s in statements([node]) if s not in statements(getattr(node, "orelse", []))
            ]
            waits = cleanup or isinstance(node, WITHS) or vars(node)["finalbody"]
            if waits and jumps.intersection(own):
                raise Refusal("a jump leaves two handlers or clean-ups at once", node)

        def leaving(jump: ast.stmt) -> Block | None:
            if jump not in jumps:
                return None
            value, before = getattr(jump, "value", None), list[ast.stmt]()
            is_steady = (
                isinstance(value, ast.Name) and value.id in self.attempt.facts.locals - changed
            )
            if isinstance(jump, ast.Return) and value and not (is_steady or is_literal(value)):
                before, jump = self._held(jump)
            return reachable([*before, *leave, *cleanup, jump])

        return map_statements(body, leaving)

    def reraising(self, guard: ast.Try, error: ast.expr) -> Block:
        """The statement with nothing in its body but the error, so that its handlers see that."""
        body = code("raise ERROR", ERROR=error)
        handlers, cleanup = guard.handlers, guard.finalbody
        if exits(cleanup):  # a generated `continue` cannot stand under `finally`
            anything = self.attempt.namer.builtin("BaseException")
            handler = ast.ExceptHandler(anything, None, reachable(cleanup + code("raise")))
            handlers, cleanup = [handler], []
        return [make(ast.Try, body=body, handlers=handlers, orelse=[], finalbody=cleanup)]

    def exiting(self, text: str, **holes: ast.expr | str) -> Block:
        """Code that runs with EXITS, an `ExitStack`, which is imported only when it is needed."""
        namer, function, before = self.attempt.namer, self.attempt.function, list[ast.stmt]()
        spellings = {"ExitStack": "ExitStack", "contextlib": "contextlib.ExitStack"}
        known = [expr(text) for root, text in spellings.items() if _is_there(function, root)]
        kind = next((k for k in known if function.external(k) == "contextlib.ExitStack"), None)
        if not kind and function.is_lazy:  # it may be closed when nothing can be imported
            kind = namer.imported("contextlib", "ExitStack")
        elif not kind:
            kind = name(namer.fresh("ExitStack"))
            alias = ast.alias("ExitStack", None if kind.id == "ExitStack" else kind.id)
            before = [ast.ImportFrom("contextlib", [alias], 0)]
        holes |= {"EXITS": namer.fresh("exits"), "KIND": kind}
        return before + code("with KIND() as EXITS: BODY", BODY=code(text, **holes), **holes)

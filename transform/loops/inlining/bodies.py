"""Put a member's body in the place of a call of it.

    x = g(a + 1)   ==>   y = a + 1; x = y * f(y)      for g(y) = y * f(y)

Members are expanded from the bottom up, so a body has only calls of the hub left when it moves.
"""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...analysis.captures import Captures
from ...analysis.functions import Function
from ...analysis.kinds import INT
from ...analysis.liveness import Liveness
from ...analysis.marks import Recur
from ...analysis.signatures import Pairs, defaults, passed
from ...analysis.suspension import may_raise_stop
from ...analysis.types import Types
from ...lower.calls import mark
from ...lower.names import Namer
from ...lower.statements import Statements, call_of
from ...lower.subject import Subject
from ...model.refusal import Refusal
from ...syntax.blocks import map_blocks, reachable
from ...syntax.nodes import make
from ...syntax.templates import assign, at, branch, code, name, pack, target
from ...syntax.tree import (
    COMPREHENSIONS,
    Block,
    Nodes,
    brief,
    find,
    has,
    integer,
    is_literal,
    is_name,
    rebuild,
    replace,
    same,
    walk,
)
from ...syntax.variables import mentioned, read, reads, rename, substitute, takes_literal, written
from ..calls import default_value
from ..hints import Hint, Hints
from ..methods import ordinary, reaches, relay_loop
from ..polish.inlining import Inliner
from ..polish.tidy import tidy
from .exits import is_guarded, without_returns
from .host import Host, annotated, parallel
from .rotation import folded, rotated

#: Up to how many nodes a body is copied to each of its calls, and a result's user to each `return`.
_MAX_COPY, _MAX_USER = 30, 10


def weight(nodes: Nodes) -> int:
    """The number of statements and expressions."""
    return sum(isinstance(node, ast.stmt | ast.expr) for node in walk(nodes, nested=True))


@dataclass(frozen=True)
class Expansion:
    """A member's body, in which only the hub is still called, and its variables."""

    function: Function
    body: Block
    own: set[str]

    @property
    def value(self) -> ast.expr | None:
        """The expression that is all of the body, if there is one."""
        first, is_plain = self.body[0], self.own == set(self.function.parameters)
        is_plain = is_plain and not self.function.is_lazy and not written(first)
        node = self.function.node
        # A comment needs a statement to go with.
        is_plain &= "#" not in "".join(self.function.module.lines[node.lineno : node.end_lineno])
        return first.value if isinstance(first, ast.Return) and is_plain else None


def expand(subject: Subject, hub: Function, limit: int) -> Block:
    """The hub's body with all others inlined, or a `Refusal` if one outgrows `limit` nodes."""
    done: dict[Function, Expansion] = {}

    def visit(member: Function) -> Expansion:
        if member not in done:
            callees = [r.callee for r in subject.references if r.caller is member]
            inner = {callee: visit(callee) for callee in callees if callee is not hub}
            done[member] = _Expander(subject, member, inner).expansion()
            if weight(done[member].body) > limit:
                raise Refusal("inlining the other functions would repeat too much", member.node)
        return done[member]

    return visit(hub).body


class _Expander:
    def __init__(
        self, subject: Subject, function: Function, callees: dict[Function, Expansion]
    ) -> None:
        self._subject, self._function, self._callees = subject, function, callees
        self._namer = namer = Namer(*subject.members)
        namer.avoid(mentioned([s for callee in callees.values() for s in callee.body]))
        marked = mark(function, [r for r in subject.references if r.callee in callees], namer)
        gone = {member.node for member in subject.members}
        self._calls: set[ast.AST] = {reference.node for reference in subject.references}
        marked = folded([statement for statement in marked if statement not in gone], self._calls)
        for call in find(marked, Recur):
            _check_mode(call, marked)
        self._host = Host(subject, function, marked, namer)
        marked = [self._substituted(statement) for statement in marked]
        types = Types(function, marked, subject.options)
        lowered = Statements(function, marked, types, namer).block(marked)
        self._host = Host(subject, function, lowered, namer)
        #: The variables that inlined bodies have brought, and better names for generated ones.
        self._brought: set[str] = set()
        self._better: dict[str, list[str]] = {}

    def expansion(self) -> Expansion:
        host, function = self._host, self._function
        for callee, inner in self._callees.items():
            self._check_scopes(inner)
            is_repeated = sum(c.reference.callee is callee for c in find(host.body, Recur)) > 1
            if is_repeated and (weight(inner.body) > _MAX_COPY or has(host.body, ast.While)):
                host.look_at(rotated(host, host.body, callee))
        #: The types that a checker gives the variables which inlined bodies have brought.
        self._hints: dict[str, Hint] = {}
        body = self._block(host.body)
        for old, wishes in self._better.items():
            if old in written(body) and (new := self._free(wishes, mentioned(body))):
                body = [rename(statement, {old: new}) for statement in body]
                self._brought.add(new)
        own = host.own | self._brought | set(filter(self._namer.made, written(body)))
        early = Liveness(function, {}).entering(body) & own - set(function.parameters)
        if early or self._namer.aliases:
            raise Refusal(f"{function.name} needs a frame of its own", function.node)
        self._namer.adopt(self._brought)
        body = tidy(host.attempt, [*body, ast.Pass()])
        return Expansion(function, body, own & {*function.parameters, *written(body)})

    def _free(self, wishes: list[str], taken: set[str]) -> str | None:
        taken = taken | self._host.outside | set(self._function.parameters)
        return next((wish for wish in wishes if wish not in taken), None)

    def _check_scopes(self, callee: Expansion) -> None:
        """Refuse unless the names that a body takes from outside mean the same here."""
        function = self._function
        if not callee.own.isdisjoint(Captures(callee.function, callee.body).escaping):
            raise Refusal(f"a closure keeps the variables of {callee.function.name}", function.node)
        free = (read(callee.body) | written(callee.body)) - callee.own
        hiding = function.inner_names | (self._host.own - function.locals)
        for each in sorted(free):
            if each in hiding or not function.shares(callee.function, {each}):
                raise Refusal(f"{each} names two different variables", function.node)

    def _pairs(self, call: Recur) -> Pairs:
        """Each parameter with its value, in the order of evaluation."""
        callee, members = call.reference.callee, self._subject.members
        if (pairs := passed(call)) is None:
            raise Refusal(f"only Python can match the arguments of {brief(call)}", call)
        omitted = {p: v for p, v in defaults(callee.node.args).items() if p not in dict(pairs)}
        if callee not in self._subject.outer_members and not all(map(is_literal, omitted.values())):
            raise Refusal(f"each level makes its own defaults for {callee.name}", callee.node)
        return pairs + [(p, default_value(callee, p, members)) for p in omitted]

    def _substituted(self, node: Any) -> Any:
        """A call of a member that is one expression as that expression, if the order stays."""
        new = rebuild(node, self._substituted) if has(node, Recur) else node
        if not isinstance(new, Recur) or new.reference.is_virtual:
            return new
        value, host = self._callees[new.reference.callee].value, self._host
        if not value or may_raise_stop(self._function) or has(new.args, Recur) or written(new):
            return new
        bound = self._function.inner_names - host.outside - self._function.locals
        pairs = self._pairs(new)
        if any(is_literal(given) and not takes_literal(value, p) for p, given in pairs):
            return new
        hard = [
            parameter
            for parameter, given in pairs
            if not (is_literal(given) or host.is_steady(given) or getattr(given, "id", "") in bound)
        ]
        if hard:
            is_once = [each.id for each in reads(value)].count(hard[0]) == 1
            if hard[1:] or not (is_once and _Order(host.attempt, []).is_first(value, hard[0])):
                return new
        try:
            return substitute(value, dict(pairs))
        except Refusal:
            return new

    def _block(self, block: Block) -> Block:
        out: Block = []
        todo = reachable(block)[::-1]
        while todo:
            statement = todo.pop()
            if not (call := call_of(statement)):
                out.append(map_blocks(statement, self._block))
                continue
            callee = self._callees[call.reference.callee]
            if call.reference.is_virtual:
                test = reaches(self._host.attempt, call.reference, call.func)
                plain = ordinary(call)
                other = relay_loop(call, plain) if call.mode == "relay" else None
                other = other or [replace(statement, value=plain)]
                out += branch(test, self._inlined(statement, call, callee, None), other)
            else:
                is_near = todo and self._takes(statement, todo[-1]) and not is_guarded(callee.body)
                out += self._inlined(statement, call, callee, todo.pop() if is_near else None)
        return out

    def _takes(self, statement: ast.stmt, user: ast.stmt) -> bool:
        """Whether `user` is short, and is all that the result of the statement's call is for."""
        held = written(statement) & self._namer.temporaries
        is_once = [n.id in held for n in reads(self._host.body)].count(True) == 1
        is_plain = isinstance(user, ast.Return | ast.Assign | ast.AugAssign | ast.Expr)
        is_short = weight(user) <= _MAX_USER and self._calls.isdisjoint(walk(user))
        # A checker would take the type of a new variable, or of its items, from the first copy.
        own = self._host.own & mentioned(user) - held if self._host.is_typed else set()
        is_first = any(self._host.undeclared(place) for place in find(user, ast.Name))
        if is_first or (isinstance(user, ast.Expr) and not all(map(self._hint, own))):
            return False
        return is_once and is_plain and is_short and bool(held & read(user)) and not call_of(user)

    def _inlined(
        self, statement: ast.stmt, call: Recur, callee: Expansion, user: ast.stmt | None
    ) -> Block:
        """The code for a call. If there is a `user` of the result, each end gets a copy of it."""
        host, pairs = self._host, self._pairs(call)
        targets: list[ast.expr] = getattr(statement, "targets", [])
        waiting: Block = []
        if targets and is_guarded(callee.body):  # a handler must not see the assignment
            held = name(host.fresh("result"))
            targets, waiting = [held], [replace(statement, value=held)]
        names = self._names(statement, callee, pairs, [] if waiting or user else targets)
        start = self._binding(statement, callee, pairs, names)
        body = [rename(each, names) for each in callee.body]
        if isinstance(statement, ast.Return):
            return start + body
        if user:
            give = partial(self._using, user, min(written(targets)))
            return start + without_returns(body, give, self._namer)
        start += self._declarations(targets, body)
        return start + without_returns(body, lambda s: _give(s, targets), self._namer) + waiting

    def _using(self, user: ast.stmt, held: str, end: ast.Return) -> Block:
        """A copy of `user` that takes the value of one `return`, and not the variable `held`."""
        value = end.value or ast.Constant(None)
        match user:
            case ast.Return(ast.BinOp(left, ast.Add() | ast.Mult() as op, right)):
                other = left if is_name(right, held) else right if is_name(left, held) else None
                is_unit = integer(value) == isinstance(op, ast.Mult)
                if is_unit and other and self._host.types.of(other) == INT:
                    return [replace(end, value=other)]
        if isinstance(value, ast.Name) and value.id in self._brought:
            return [at(substitute(user, {held: value}), end)]
        self._host.own.add(new := self._namer.temporary("value", "item"))
        return assign(new, value, end) + [rename(user, {held: new})]

    def _names(
        self, statement: ast.stmt, callee: Expansion, pairs: Pairs, targets: list[ast.expr]
    ) -> dict[str, str]:
        """The name here of each of the callee's variables. Few are new, so little is copied."""
        host, live = self._host, self._host.live_after(statement)
        theirs, changed = Hints(callee.function, callee.body), written(callee.body)

        def agree(old: str, new: str) -> bool:
            if old == callee.function.receiver or not host.is_typed:
                return True
            hint, ours = theirs.of(name(old)), self._hint(new)
            return same(hint, ours) and (bool(hint) or old in callee.function.parameters)

        names: dict[str, str] = {}
        for parameter, value in pairs if not written([value for _, value in pairs]) else []:
            if isinstance(value, ast.Name) and host.is_steady(value) and parameter not in changed:
                is_own = value.id in changed & set(self._function.parameters)
                is_wanted = is_own and host.is_spare(value.id, live)
                if agree(parameter, value.id) and not is_wanted:
                    names[parameter] = value.id
        inner = mentioned(callee.body) - callee.own
        for old, new, is_always in _returned(callee, targets):
            is_open = host.is_spare(new, live) and new not in {*names.values(), *inner}
            is_new = self._is_assigned_once(new) and old not in callee.function.parameters
            if old not in names and is_open and ((is_new and is_always) or agree(old, new)):
                names[old] = new
                self._namer.temporaries.discard(new)
                if self._namer.made(new):
                    self._better[new] = _wishes(self._function, callee.function, old)
        for old in sorted(callee.own - set(names)):
            is_used = old in host.own or old in self._brought or old in self._function.inner_names
            is_spare = host.is_spare(old, live) or (old in self._brought and old not in host.own)
            is_open = (is_spare and agree(old, old)) if is_used else old not in host.outside
            if is_open and old not in names.values():
                names[old] = old
            else:
                names[old] = self._namer.fresh(*_wishes(self._function, callee.function, old)[1:])
        self._new = set(names.values()) - host.own - self._brought
        self._brought |= self._new
        self._hints |= {
            names[old]: theirs.of(name(old)) for old in names if names[old] in self._new
        }
        return names

    def _hint(self, variable: str) -> Hint:
        return self._hints.get(variable) or self._host.hints.of(name(variable))

    def _is_assigned_once(self, variable: str) -> bool:
        """Whether one statement alone gives the variable a value, and so its type."""
        binders = [n for n in find(self._host.body, ast.Name) if n.id == variable and written(n)]
        return len(binders) == 1 and variable not in self._function.parameters

    def _binding(
        self, statement: ast.stmt, callee: Expansion, pairs: Pairs, names: dict[str, str]
    ) -> Block:
        """The assignments to the parameters, with the annotations that say more than the values."""
        signature = callee.function.node.args
        plain = [*signature.posonlyargs, *signature.args, *signature.kwonlyargs]
        theirs = {each.arg: each.annotation for each in plain if each.annotation}
        known = Types(callee.function, [], self._subject.options, {})
        out = parallel([(names[p], value) for p, value in pairs], statement)
        for parameter, value in pairs:
            new, given = names[parameter], self._host.types.of(value)
            is_evident = "?" not in given.kinds and given == known.of(name(parameter))
            if new in self._new and parameter in theirs and not is_evident:
                out = annotated(out, new, theirs[parameter])
            elif new in self._new:
                self._namer.temporaries.add(new)
        return out

    def _declarations(self, targets: list[ast.expr], body: Block) -> Block:
        """Annotations for the variables that get the result, if its values cannot tell the type."""
        places = _places(targets[0]) if len(targets) == 1 else []
        rows = [_places(end.value) for end in find(body, ast.Return)]
        hints, out = Hints(self._function, [*body, *self._host.body]), list[ast.stmt]()
        for index, place in enumerate(places):
            if isinstance(place, ast.Name) and (hint := self._host.undeclared(place)):
                values = [row[index] if len(row) == len(places) else None for row in rows]
                is_alone = not values[1:] and self._is_assigned_once(place.id)
                # A variable's value may have been narrowed, and a call's has not.
                is_told = (isinstance(v, ast.Call) and same(hints.of(v), hint) for v in values)
                if not is_alone and not all(is_told):
                    out += code("NAME: KIND", NAME=place.id, KIND=hint)
        return out


class _Order(Inliner):
    """Tells whether a variable is the first thing that an expression evaluates."""

    def is_first(self, node: ast.AST, variable: str) -> bool:
        return self._reaches(node, variable)

    def _reaches(self, node: ast.AST, name: str) -> bool:
        source = node.generators[0].iter if isinstance(node, COMPREHENSIONS) else node
        return super()._reaches(source, name)


def _check_mode(call: Recur, body: Block) -> None:
    """Refuse a call whose callee does not run to its end on the spot, as part of the caller."""
    if call.mode in ("pull", "hold"):
        raise Refusal(f"{brief(call)} is run a step at a time", call)
    # A generator turns a StopIteration into another error, which a handler here could tell.
    if call.mode != "call" and is_guarded(body, Recur):
        raise Refusal(f"the call {brief(call)} is made under `try` or `with`", call)


def _wishes(host: Function, callee: Function, variable: str) -> list[str]:
    """The variable's own name, and one with the word that tells the callee from the host."""
    words = callee.node.name.strip("_").split("_")
    word = next((w for w in reversed(words) if w not in host.node.name.split("_")), words[-1])
    return [variable, f"{word if word.isidentifier() else 'inner'}_{variable}"]


def _places(node: ast.expr | None) -> list[ast.expr | None]:
    return [*node.elts] if isinstance(node, ast.Tuple) else [node]


def _returned(callee: Expansion, targets: list[ast.expr]) -> Iterator[tuple[str, str, bool]]:
    """Each variable that is returned to one of the caller's, and whether every `return` does so."""
    rows = [_places(end.value) for end in find(callee.body, ast.Return)]
    places = _places(targets[0]) if len(targets) == 1 else []
    if all(len(row) == len(places) for row in rows):
        for place, *column in zip(places, *rows, strict=True):
            own = [each.id for each in column if isinstance(each, ast.Name)]
            if isinstance(place, ast.Name) and own and own[0] in callee.own:
                yield own[0], place.id, own.count(own[0]) == len(column)


def _give(end: ast.Return, targets: list[ast.expr]) -> Block:
    """The statements that do with a returned value what the caller did."""
    value = end.value or ast.Constant(None)
    if not targets:
        is_idle = is_literal(value) or isinstance(value, ast.Name)
        return [] if is_idle else code("VALUE", end, VALUE=value)
    places, values = _places(targets[0]), _places(value)
    is_row = isinstance(targets[0], ast.Tuple) == isinstance(value, ast.Tuple)
    names = [place.id for place in places if isinstance(place, ast.Name)]
    if is_row and not targets[1:] and len(set(names)) == len(places) == len(values):
        pairs = [(n, v) for n, v in zip(names, values, strict=True) if v and not is_name(v, n)]
        if not has([v for _, v in pairs], ast.Starred) and not written(value):
            if len(pairs) > 1:  # if one value fails, none is assigned
                return assign(pack([n for n, _ in pairs]), pack([v for _, v in pairs]), end)
            return parallel(pairs, end)
    return [make(ast.Assign, end, targets=[*map(target, targets)], value=value)]

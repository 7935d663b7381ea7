"""Take a function apart into the terms of one monoid, and check that each is used just once.

    l = f(a); r = f(b); return l + [x] + r   ==>   f(a); <take in [x]>; f(b)

A variable that holds part of the result goes: what is put into it goes straight into the answer.
"""

import ast
from collections.abc import Iterable
from dataclasses import dataclass

from ...analysis.marks import Recur
from ...analysis.suspension import may_raise_stop
from ...model.refusal import Refusal
from ...syntax.blocks import (
    blocks,
    is_endless,
    is_exhaustive,
    map_blocks,
    map_statements,
    statements,
)
from ...syntax.nodes import make
from ...syntax.parts import arguments, has_star
from ...syntax.templates import assign, branch
from ...syntax.tree import LOOPS, TRIES, WITHS, Block, brief, find, has, replace, same, uses
from ...syntax.variables import mentioned, read, substitute, written
from .monoids import Each, Monoid, Term, Under, Update
from .prefixes import Context
from .procedure import no_pattern
from .source import Source


class Piece(ast.stmt):
    """A term without a call, or a call, under what the level does to it."""

    _fields = ("value",)
    value: ast.expr
    context: Context
    #: Whether it is a whole result, which the operation has not touched.
    is_alone: bool = False
    #: For a `default`, the iterable that it stands in for when that is empty.
    instead: ast.expr | None = None


class _Move(ast.stmt):
    """Where the variables `taken` are used up, for the variable `given` or for the result."""

    _fields = ()
    taken: list[str]
    given: str | None
    adds: bool


@dataclass(frozen=True)
class _Held:
    """The variables whose parts are in the answer, in its order, and those that have none yet."""

    loaded: tuple[str, ...] = ()
    empty: frozenset[str] = frozenset()


def _one_by_one(statement: ast.stmt) -> Block:
    """`a, b = f(x), f(y)` as two statements."""
    match statement:
        case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if len(targets) == len(values):
            is_plain = all(isinstance(to, ast.Name) for to in targets) and not has_star(values)
            if is_plain and has(values, Recur) and written(targets).isdisjoint(read(values)):
                return [
                    s
                    for pair in zip(targets, values, strict=True)
                    for s in assign(*pair, statement)
                ]
    return [statement]


def _guarded(statement: ast.stmt) -> Block:
    """The code whose errors the statement may catch, or whose result it may replace."""
    if isinstance(statement, ast.Try) and not statement.finalbody:
        return [statement] if has([*statement.handlers], Recur) else statement.body
    return [statement] if isinstance(statement, (*TRIES, *WITHS)) else []


class Terms:
    """`body` is the function with a `Piece` for each term. Raises `Refusal` if there is none."""

    def __init__(self, source: Source, kind: type[Monoid]) -> None:
        self._source = source
        #: The variables that hold parts of the result.
        self.holders: set[str] = set()
        self.monoid = kind(source, self._is_partial)
        self._contexts: dict[str, Context] = {}
        self._ahead: dict[str, Block] = {}
        body = self._inlined(source.body)
        self._find_holders(body)
        new = {s: self._statement(s, update) for s, update in reversed(self._updates(body))}
        body = map_statements(body, new.get)
        for statement in statements(body):
            rest = map_blocks(statement, lambda _: [])
            is_guard = has(_guarded(statement), _Move)
            if not isinstance(statement, Piece) and self._is_partial(rest) or is_guard:
                raise no_pattern(statement)
        if not self.holders.isdisjoint(mentioned(body)) or self._is_shared():
            raise no_pattern(body[0])
        self._jumps: list[tuple[list[_Held], list[_Held]]] = []
        self._follow(body, _Held())
        self.body = map_statements(body, lambda s: [] if isinstance(s, _Move) else None)

    def _is_shared(self) -> bool:
        function = self._source.function
        return bool(self.holders & {*function.parameters, *function.scope.declared})

    def _is_partial(self, node: ast.AST) -> bool:
        return has(node, Recur) or not self.holders.isdisjoint(read(node))

    def _inlined(self, block: Block) -> Block:
        """Put a list of results where it is used, and join the two returns of `if a > b`."""
        out: Block = []
        for statement in [each for whole in block for each in _one_by_one(whole)]:
            statement = map_blocks(statement, self._inlined)
            match out[-1:], statement:
                case [ast.If(test, [ast.Return(yes)], [])], ast.Return(no) if yes and no:
                    if self.monoid.split(choice := ast.IfExp(test, yes, no)):
                        statement = make(ast.Return, out.pop(), value=choice)
                case _, ast.If(test, [ast.Return(yes)], [ast.Return(no)]) if yes and no:
                    if self.monoid.split(choice := ast.IfExp(test, yes, no)):
                        statement = make(ast.Return, statement, value=choice)
                case [ast.Assign([ast.Name(own)], ast.ListComp() as value)], ast.Return():
                    is_once = len(uses(self._source.body, own)) == 2 and has(value, Recur)
                    is_direct = not has(statement, ast.IfExp, ast.BoolOp, ast.comprehension)
                    if is_once and is_direct and uses(statement, own) and self._source.is_pure:
                        statement, _ = substitute(statement, {own: value}), out.pop()
            out.append(statement)
        return out

    def _updates(self, block: Block) -> list[tuple[ast.stmt, Update | None]]:
        """The returns, and the statements that give a variable a value, in source order."""
        found: list[tuple[ast.stmt, Update | None]] = []
        for statement in block:
            update = self.monoid.update(statement)
            match statement:
                case ast.Assign([ast.Name(own)], value) | ast.AnnAssign(ast.Name(own), _, value):
                    update = (own, value) if value else None
            if isinstance(statement, ast.Return):
                found.append((statement, None))
            elif update and (update[0] in self.holders or self._is_partial(update[1])):
                found.append((statement, update))
            else:
                found += [each for inner in blocks(statement) for each in self._updates(inner)]
        return found

    def _find_holders(self, body: Block) -> None:
        size = -1
        while size < len(self.holders):
            size = len(self.holders)
            self.holders |= {update[0] for _, update in self._updates(body) if update}

    def _statement(self, statement: ast.stmt, update: Update | None) -> Block:
        given, value = update or (None, vars(statement)["value"] or ast.Constant(None))
        context = self._contexts.setdefault(given, ()) if given else ()
        is_first = given not in read(value)
        pieces = self._ahead.get(given or "", []) if is_first else []
        pieces = pieces + self._expand(value, context, statement, True)
        taken: list[str] = []
        rest: Block = []
        for piece in pieces:
            holder = getattr(piece.value, "id", "") if isinstance(piece, Piece) else ""
            if not isinstance(piece, Piece) or holder not in self.holders:
                rest.append(piece)
                continue
            self._take(holder, piece.context, given)
            if rest and not self.monoid.commutes:
                self._put_ahead(holder, rest, given)
                rest = []
            elif holder != given and self._ahead.setdefault(holder, []):
                raise no_pattern(statement)
            taken.append(holder)
        move = make(_Move, statement, taken=taken, given=given, adds=bool(rest))
        rest = rest or [make(ast.Pass, statement)]
        return [move, *rest, *([] if given else [ast.Return(None)])]

    def _take(self, holder: str, context: Context, given: str | None) -> None:
        known = self._contexts.setdefault(holder, context)
        spelled = [[(w.slot, w.form, w.is_after) for w in each] for each in (known, context)]
        operands = [[part for w in each for part in w.operands] for each in (known, context)]
        if spelled[0] != spelled[1] or not same(*operands):
            raise Refusal(f"{holder} goes into the result in two ways", self._source.function.node)
        if holder != given:
            self._require_ready(operands[1], holder)

    def _put_ahead(self, holder: str, pieces: Block, given: str | None) -> None:
        """Terms that come before a variable's part must be taken in before its first call."""
        if holder == given or holder in self._ahead or has(pieces, Recur, ast.For, ast.If):
            raise Refusal(f"the parts of {holder} are not made in their order", pieces[0])
        self._require_ready([piece.value for piece in find(pieces, Piece)], holder)
        self._ahead[holder] = pieces

    def _require_ready(self, parts: list[ast.expr], holder: str) -> None:
        """Refuse unless the expressions have their values before the variable gets its first."""
        source = self._source
        source.require_steady(parts)
        for variable in read(parts) & source.function.locals:
            writes = [use for use in uses(source.body, variable) if type(use.ctx) is not ast.Load]
            loops = [
                loop
                for loop in find(source.body, *LOOPS)
                if writes and writes[0] in uses(loop, variable)
            ]
            is_inside = all(
                len(uses(loop, holder)) == len(uses(source.body, holder)) for loop in loops
            )
            if len(writes) > (variable not in source.function.parameters) or not is_inside:
                raise Refusal(f"{variable} may change during the calls", parts[0])

    def _all(self, terms: Iterable[Term], context: Context, origin: ast.stmt) -> Block:
        return [new for term in terms for new in self._expand(term, context, origin)]

    def _expand(self, term: Term, context: Context, origin: ast.stmt, alone: bool = False) -> Block:
        source, monoid = self._source, self.monoid
        if isinstance(term, Under):
            source.require_steady([part for wrap in term.context for part in wrap.operands])
            return self._expand(term.term, context + term.context, origin)
        if isinstance(term, Each):
            return self._rounds(term, context, origin)
        is_partial = self._is_partial(term)
        if is_partial and (terms := monoid.split(term)):
            return self._all(terms, context, origin)
        is_split = is_partial or alone or hasattr(term, "is_term")
        if isinstance(term, ast.IfExp) and is_split and not self._is_partial(term.test):
            yes, no = (
                self._expand(arm, context, origin, alone) for arm in (term.body, term.orelse)
            )
            return branch(term.test, yes or [ast.Pass()], no, origin)
        if isinstance(term, Recur):
            is_partial = any(map(self._is_partial, [term.func, *arguments(term)]))
        if is_partial and not isinstance(term, ast.Name):
            raise no_pattern(term)
        if monoid.is_identity(term):
            return []
        return [make(Piece, origin, value=term, context=context, is_alone=alone)]

    def _rounds(self, term: Each, context: Context, origin: ast.stmt) -> Block:
        source, clause = self._source, term.node.generators[0]
        if any(map(self._is_partial, term.node.generators)) or may_raise_stop(source.function):
            raise no_pattern(term.node)
        (loop,) = source.loops(
            term.node, lambda own: self._all(term.pick(own), context, origin), origin
        )
        is_plain = not (clause.ifs or term.node.generators[1:])
        if term.default:
            source.require_steady([term.default])
            instead = clause.iter if is_plain else ast.Constant(None)
            default = make(Piece, origin, value=term.default, context=context, instead=instead)
            if all(isinstance(p.value, Recur) and p.context == context for p in find(loop, Piece)):
                default = replace(default, rivals_calls=True)
            return [default, loop]
        if term.must_run and not is_plain:
            raise Refusal(f"{brief(term.node)} may be empty", term.node)
        return [replace(loop, must_run=True) if term.must_run else loop]

    def _follow(self, block: Block, held: _Held | None) -> _Held | None:
        """What is held after the block; `None` if control does not get there."""
        for statement in block:
            if not held:
                break
            if isinstance(statement, _Move):
                held = self._moved(statement, held)
            elif isinstance(statement, ast.Break | ast.Continue):
                self._jumps[-1][isinstance(statement, ast.Continue)].append(held)
                return None
            elif isinstance(statement, ast.Return | ast.Raise):
                return None
            elif isinstance(statement, LOOPS):
                held = self._follow_loop(statement, held)
            elif isinstance(statement, ast.If | ast.Match):
                is_full = (
                    is_exhaustive(statement)
                    if isinstance(statement, ast.Match)
                    else statement.orelse
                )
                ends = [self._follow(arm, held) for arm in blocks(statement)]
                held = self._met([*ends, None if is_full else held], statement)
            elif isinstance(statement, ast.Try) and not statement.finalbody:
                arms = [statement.body + statement.orelse, *(h.body for h in statement.handlers)]
                held = self._met([self._follow(arm, held) for arm in arms], statement)
            else:
                for inner in blocks(statement):
                    self._follow(inner, held)
        return held

    def _follow_loop(self, loop: ast.For | ast.AsyncFor | ast.While, held: _Held) -> _Held | None:
        self._jumps.append(([], []))
        before = None
        while held != before:
            end = self._follow(loop.body, before := held)
            held = self._met([held, end, *self._jumps[-1][1]], loop) or held
        broken, _ = self._jumps.pop()
        return self._met(
            [None if is_endless(loop) else self._follow(loop.orelse, held), *broken], loop
        )

    def _moved(self, move: _Move, held: _Held) -> _Held:
        used = [holder for holder in move.taken if holder in held.loaded]
        left = tuple(holder for holder in held.loaded if holder not in used)
        is_once = len(set(move.taken)) == len(move.taken) and set(move.taken) <= {
            *used,
            *held.empty,
        }
        is_in_order = self.monoid.commutes or (*left, *used) == held.loaded
        if not (is_once and is_in_order) or move.given in left or (left and not move.given):
            raise Refusal("a call's result is not used just once, and in its turn", move)
        empty, given = held.empty - {*move.taken, move.given}, {move.given or ""}
        if used or move.adds:
            return _Held((*left, *given), empty)
        return _Held(left, empty | given)

    def _met(self, paths: list[_Held | None], where: ast.stmt) -> _Held | None:
        found = [held for held in paths if held]
        if not found:
            return None
        loaded = max((held.loaded for held in found), key=len)
        for held in found:
            own = tuple(holder for holder in loaded if holder not in held.empty)
            if (sorted(own) != sorted(held.loaded)) if self.monoid.commutes else own != held.loaded:
                raise Refusal("a call's result is used on some paths only", where)
        return _Held(loaded, frozenset.intersection(*(held.empty for held in found)))

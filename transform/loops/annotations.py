"""Annotate the variables of a finished loop whose types a checker could not infer.

    result = 0; ...; result = x + result      ==>   result: float = 0
    items = []; ...; items.append(result)     ==>   items: list[Node] = []

A checker takes a variable's type from its first assignment in the text, and that of an empty
collection from the first thing put into it. Only a function that has annotations gets any.
"""

import ast

from ..syntax.blocks import blocks, map_blocks, map_statements, statements
from ..syntax.nodes import make, span
from ..syntax.templates import name, target
from ..syntax.tree import Block, children, find, is_name, is_none, last_name, same
from ..syntax.variables import read, written
from .attempt import Attempt
from .hints import Hint, Hints, generic, union

_ONE, _MANY = ("append", "add"), ("extend", "update")
_PLAIN = ("bool", "bytes", "int", "str")


def annotated(attempt: Attempt, body: Block) -> Block:
    """The body with the annotations that it needs, and with none of the user's repeated."""
    if not attempt.function.is_annotated:
        return _declared(body, {}) if find(body, ast.AnnAssign) else body
    return _declared(body, _Annotator(attempt, body).needed())


def _own(statement: ast.stmt) -> list[ast.AST]:
    """What a statement evaluates and assigns itself, outside its blocks."""
    inner = (ast.stmt, ast.ExceptHandler, ast.match_case)
    return (
        [n for n in children(statement) if not isinstance(n, inner)]
        if blocks(statement)
        else [statement]
    )


def _declared(body: Block, needed: dict[str, ast.expr]) -> Block:
    """Put each annotation, the user's too, on the first statement that assigns its variable."""
    own = [s for s in find(body, ast.AnnAssign) if isinstance(s.target, ast.Name)]
    pending = needed | {min(written(s.target)): s.annotation for s in reversed(own)}
    originals = {min(written(s.target)): s for s in reversed(own)}

    def visit(statement: ast.stmt) -> Block | None:
        if isinstance(statement, ast.AnnAssign) and isinstance(statement.target, ast.Name):
            variable = statement.target.id
            if pending.pop(variable, None) or not same(
                statement.annotation, originals[variable].annotation
            ):
                return [statement]
            if not statement.value:
                return [make(ast.Pass, statement)]
            return [make(ast.Assign, statement, targets=[statement.target], value=statement.value)]
        out: Block = []
        for variable in sorted(written(_own(statement)) & pending.keys()):
            fields = {
                "target": target(name(variable)),
                "annotation": pending.pop(variable),
                "simple": 1,
            }
            match statement:
                case ast.Assign([ast.Name(assigned)], value) if assigned == variable:
                    return [*out, make(ast.AnnAssign, statement, value=value, **fields)]
            out.append(make(ast.AnnAssign, value=None, **fields))
        return [*out, map_blocks(statement, inside)]

    def inside(block: Block) -> Block:
        new = map_statements(block, visit)
        return [s for s in new if s in block or not isinstance(s, ast.Pass)] or new[:1]

    return inside(body) if pending else body


class _Annotator:
    def __init__(self, attempt: Attempt, body: Block) -> None:
        self._attempt, self._hints = attempt, Hints(attempt.function, body)
        self._statements = list(statements(body))
        #: What each variable is given, in the order of the text. None is an unknown value.
        self._values: dict[str, list[ast.expr | None]] = {}
        for statement in self._statements:
            pairs = dict(_assignments(statement))
            for variable in written(_own(statement)):
                self._values.setdefault(variable, []).append(pairs.get(variable))
        settled = set(self._hints.known) | attempt.function.scope.declared
        settled |= written([s for s in self._statements if hasattr(s, "is_inferred")])
        self._open = [variable for variable in self._values if variable not in settled]
        returned = [s.value for s in find(body, ast.Return) if isinstance(s.value, ast.Name)]
        marked = [s for s in self._statements if hasattr(s, "is_result")]
        #: The variables that carry a level's result.
        self._results = written(marked) | set(filter(attempt.namer.made, read(returned)))
        if any(map(is_none, self._hints.options(self._hints.result))):
            self._results -= written(find(body, ast.AugAssign)) - written(marked)
        handed = [
            v for r in self._results for v in self._values.get(r, []) if isinstance(v, ast.Name)
        ]
        self._returned = read([*returned, *handed])

    def needed(self) -> dict[str, ast.expr]:
        hints, found = self._hints, {}
        results = [v for v in self._open if v in self._results and not self._kind(v)]
        firsts = {v: [value and hints.of(value) for value in self._values[v]] for v in results}
        hints.known = {v: hint for v, hint in hints.known.items() if v not in self._open}
        hints.known |= dict.fromkeys(results, hints.result)
        for variable in self._open:
            if variable in results:
                first, *later = firsts[variable]
                is_exact = same(first, hints.result) and (
                    _is_plain(first) or self._is_built(variable)
                )
                is_steady = first and all(same(first, other) for other in later)
                hint = None if is_exact or is_steady or not later else hints.result
            else:
                hint = (
                    self._collection(variable) if self._kind(variable) else self._scalar(variable)
                )
            if hint and hints.is_usable(hint):
                found[variable] = hints.known[variable] = hint
        return found

    def _is_built(self, variable: str) -> bool:
        """Whether its first value is a call's, whose type no test can have narrowed."""
        return isinstance(self._values[variable][0], ast.Call)

    def _kind(self, variable: str) -> str | None:
        """The class of the empty collection that the variable starts as."""
        match self._values[variable][0]:
            case ast.List([]):
                return "list"
            case ast.Dict([]):
                return "dict"
            case ast.Call(func, [], []) if self._attempt.function.external(func) == "set":
                return "set"
        return None

    def _scalar(self, variable: str) -> Hint:
        first, *later = self._values[variable]
        if not first or not later:
            return None
        if isinstance(first, ast.Name) and first.id in self._results:
            return None if _is_plain(self._hints.result) else self._hints.result
        if not self._attempt.namer.made(variable):
            return None
        start = self._hints.of(first)
        known = [hint for value in later if value and (hint := self._hints.of(value))]
        if start and last_name(start) in ("Any", "int") and "Any" in read([start, *known]):
            return None
        whole = union([start, *known])
        is_partial = len(known) < len(later) and not isinstance(first, ast.Constant)
        return None if is_partial or same(whole, start) else whole

    def _collection(self, variable: str) -> Hint:
        hints, kind = self._hints, self._kind(variable) or ""
        users = [s for s in self._statements if variable in read(_own(s))]
        # Of the copies of one statement, that which reads the result has the user's type.
        copies: dict[object, tuple[list[ast.expr], bool]] = {}
        for user in self._statements:
            key, fill = span(user) or user, _fill(user, variable)
            if fill and (key not in copies or read(fill[0]) & self._results):
                copies[key] = fill
        fills = list(copies.values())
        if any(hasattr(f[0][-1], "is_placeholder") for s in users if (f := _fill(s, variable))):
            return self._of_results(kind)
        is_inferred = bool(users and _fill(users[0], variable))
        if kind == "dict" and fills and variable in read(fills[0][0]):  # as in `d[k] = d.pop(k, v)`
            return generic(kind, *hints.arguments(hints.result, {kind}))
        parts = [
            [hints.item(value) if is_many else hints.of(value) for value in values]
            for values, is_many in fills
        ]
        gets_result = any(read(values) & self._results for values, _ in fills)
        is_made = self._attempt.namer.made(variable)
        whole = [union(column) for column in zip(*(parts if is_made else parts[:1]), strict=False)]
        returned = (
            hints.arguments(hints.result, {kind})
            if variable in self._returned | self._results
            else []
        )
        if is_inferred:
            # A frame's values may have been narrowed, which only the checker can follow.
            is_framed = any(hasattr(s, "saves") for s in users if _fill(s, variable))
            is_alike = all(same(parts[0], other) for other in parts[1:]) and not gets_result
            is_exact = all(map(_is_plain, parts[0])) and same(returned or parts[0], parts[0])
            if is_framed or is_exact or not (is_made or gets_result) or (is_alike and not returned):
                return None
        if returned:
            return generic(kind, *returned)
        if not (whole and all(whole)) and any(_joins(s, variable) for s in users):
            return generic(kind, name("str"))
        if is_made and not fills:
            return self._of_results(kind)
        if kind == "dict" and whole[1:] and not whole[0] and variable in self._returned:
            whole[0] = name("object")
        return generic(kind, *whole) if len(whole) == 1 + (kind == "dict") else None

    def _of_results(self, kind: str) -> Hint:
        """The type of a collection that inner levels put their results in, by another name."""
        function, result = self._attempt.function, self._hints.result
        if kind != "dict" or not result:
            return generic(kind, result)
        made, parts = find(function.body, ast.DictComp), self._hints.arguments(result, {kind})
        loops = [ast.For(g.target, g.iter, [], []) for each in made for g in each.generators]
        keys = union(Hints(function, [*loops, *function.body]).of(each.key) for each in made)
        unknown = result if function.external(result) == "typing.Any" else name("object")
        return generic(kind, *(parts or [keys or unknown, result]))


def _is_plain(hint: Hint) -> bool:
    return isinstance(hint, ast.Name) and hint.id in _PLAIN


def _assignments(statement: ast.stmt) -> list[tuple[str, ast.expr]]:
    """The variables to which the statement gives the value of an expression."""
    match statement:
        case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if len(targets) == len(values):
            pairs = list(zip(targets, values, strict=True))
        case ast.Assign(targets, value):
            pairs = [(each, value) for each in targets]
        case ast.AugAssign(ast.Name(variable), op, value):
            return [(variable, ast.BinOp(name(variable), op, value))]
        case _:
            return []
    return [(each.id, value) for each, value in pairs if isinstance(each, ast.Name)]


def _fill(statement: ast.stmt, variable: str) -> tuple[list[ast.expr], bool] | None:
    """What the statement puts into the collection, and whether that is a run of items."""
    match statement:
        case ast.Expr(ast.Call(ast.Attribute(ast.Name(owner), method), [value])):
            return (
                ([value], method in _MANY) if owner == variable and method in _ONE + _MANY else None
            )
        case ast.Assign([ast.Subscript(ast.Name(owner), key)], value) if owner == variable:
            return [key, value], False
        case ast.Assign([ast.Name(owner)], ast.List([value])) if owner == variable:
            return [value], False
        case ast.AugAssign(ast.Name(owner), _, value) if owner == variable:
            return [value], True
    return None


def _joins(statement: ast.stmt, variable: str) -> bool:
    """Whether the statement joins the variable's items into a string."""
    return any(
        call.func.attr == "join" and isinstance(getattr(call.func.value, "value", None), str)
        for call in find(_own(statement), ast.Call)
        if isinstance(call.func, ast.Attribute) and call.args and is_name(call.args[0], variable)
    )

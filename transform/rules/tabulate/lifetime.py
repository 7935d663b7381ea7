"""How long a function's results are kept, and what the module shows of the calls from outside."""

import ast
from dataclasses import dataclass, field
from functools import cached_property

from ...analysis.constants import constant
from ...analysis.functions import Function
from ...analysis.signatures import defaults, match_arguments
from ...loops.attempt import Attempt
from ...loops.calls import function_object
from ...model.refusal import Refusal
from ...syntax.nodes import Comment, make
from ...syntax.templates import code, expr, name, pack
from ...syntax.tree import (
    COMPREHENSIONS,
    DEFINITIONS,
    LOOPS,
    Block,
    is_name,
    is_none,
    parameters,
    uses,
    walk,
)

_LASTING = """
if not CACHED.cache_info().currsize:
    NOTE
    VARS(CACHED)['_table'] = {}
"""
_INSPECTING = ("cache_info", "__wrapped__")
_DEFAULT_SIZE = 128
#: Finding a dict's oldest entry takes time in proportion to its size.
_MAX_SIZE = 1024
_KEPT = "VARS(CACHED)['_table']"


@dataclass(frozen=True)
class Table:
    """A dict's name, and its code: at the function's top, and before its `return`."""

    name: str
    opening: Block
    closing: Block = field(default_factory=list)


class Lifetime:
    """Raises `Refusal` if the module can tell a table from the function's cache."""

    def __init__(self, function: Function) -> None:
        self._function = function
        self._scopes = function.module.scopes
        #: The calls from outside, if they are all that an inner function is used for.
        self.sites = self._sites()
        #: How many results the cache keeps. 0 stands for what no table of ours can follow.
        self.size = _size(function) if function.is_cached else 0
        self.is_complete = self.size is None
        if function.is_cached and self.sites is None and self._is_inspected():
            raise Refusal("the module looks into its cache", function.node)

    def _sites(self) -> list[ast.Call] | None:
        function, scopes = self._function, self._scopes
        host = function.module.functions.get(function.outer.node)
        is_shared = function.node.name in function.outer.declared
        if not host or is_shared or function.node.decorator_list[function.is_cached :]:
            return None
        inside = set(uses(function.body, function.node.name))
        calls, clears = list[ast.Call](), list[ast.AST]()
        for use in uses(host.body, function.node.name):
            user = scopes.parents[use]
            if isinstance(user, ast.Call) and user.func is use:
                calls += [] if use in inside else [user]
            elif getattr(user, "attr", "") == "cache_clear" and scopes.call_of(user):
                clears.append(scopes.parents[scopes.parents[user]])
            else:
                return None
        last = max((call.lineno for call in calls), default=0)
        are_final = all(c in host.body and getattr(c, "lineno", 0) > last for c in clears)
        escapes = any(isinstance(n, (*DEFINITIONS, ast.Lambda)) for c in calls for n in self.way(c))
        return calls if calls and are_final and not (clears and escapes) else None

    def way(self, site: ast.AST) -> list[ast.AST]:
        """What stands around a call from outside, up to the outer function."""
        around = self._scopes.ancestors(site)
        return around[: around.index(self._function.outer.node)]

    def _is_inspected(self) -> bool:
        """Whether the module counts the cache's calls, goes round it, or clears it on the way."""
        function, parents = self._function, self._scopes.parents
        if any(getattr(n, "attr", "") == "cache_clear" for n in walk(function.body, nested=True)):
            return True
        if not any(word in function.module.source for word in _INSPECTING):
            return False
        return any(
            getattr(parents[node], "attr", "") in _INSPECTING
            for node in walk(self._scopes.top.node, nested=True)
            if function.node.name == (getattr(node, "id", None) or getattr(node, "attr", None))
        )

    @cached_property
    def is_brief(self) -> bool:
        """Whether a table may die with one call: no cache, or one that a single statement uses."""
        if not self._function.is_cached or not self.sites:
            return not self._function.is_cached
        ways = [self.way(site) for site in self.sites]
        repeating = (*LOOPS, *COMPREHENSIONS, *DEFINITIONS, ast.Lambda)
        statements = {next(n for n in way if isinstance(n, ast.stmt)) for way in ways}
        return len(statements) == 1 and not any(isinstance(n, repeating) for w in ways for n in w)

    def starts(self, parameter: str) -> list[ast.expr] | None:
        """What each call from outside passes for the parameter, if that is known."""
        function, found = self._function, []
        for site in self.sites or []:
            pairs = match_arguments(function, site.args, site.keywords)
            if pairs is None:
                return None
            found.append((defaults(function.node.args) | dict(pairs))[parameter])
        return found or None

    def table(
        self, attempt: Attempt, key: list[str], is_kept: bool, by_type: bool = False
    ) -> Table:
        """A dict for results by `key`.

        One that `is_kept` lives as long as the cache. It may be one of several, `by_type` of key.
        """
        function, namer, result = self._function, attempt.namer, self._function.node.returns
        hint = result and expr("dict[KEY, RESULT]", KEY=key_hint(function, key), RESULT=result)
        table = namer.fresh("table", "known")
        if not is_kept:
            return Table(table, declared(table, hint, expr("{}")))
        holes = {"CACHED": function_object(function, [function]), "VARS": namer.builtin("vars")}
        note = make(Comment, text="The inner results are kept beside the cache, and as long.")
        opening, value = code(_LASTING, NOTE=[note], **holes), expr(_KEPT, **holes)
        if self.sites:  # nothing clears the cache while it is in use
            opening, value = [], expr("VARS(CACHED).setdefault('_table', {})", **holes)
        kind = namer.call("type", name(key[0]))
        if self.size:
            # No other thread may evict from the table while this call uses it.
            own = {"TABLES": namer.fresh("tables"), "KIND": namer.fresh("kind"), "TABLE": table}
            opening += code("TABLES, KIND = VALUE, TYPE", VALUE=value, TYPE=kind, **own)
            opening += declared(table, hint, expr("TABLES.pop(KIND, {})", **own))
            return Table(table, opening, closing=code("TABLES[KIND] = TABLE", **own))
        if by_type:
            value = expr("TABLES.setdefault(KIND, {})", TABLES=value, KIND=kind)
        return Table(table, opening + declared(table, hint, value))


def key_hint(function: Function, key: list[str]) -> ast.expr:
    """The type of a key that is made of these parameters."""
    given = {p.arg: p.annotation for p in parameters(function.node.args)}
    parts = [given.get(part) or name("object") for part in key]
    return expr("tuple[PARTS]", PARTS=pack(parts)) if parts[1:] else parts[0]


def declared(variable: str, annotation: ast.expr | None, value: ast.expr) -> Block:
    """An assignment, with the annotation if there is one."""
    text = "NAME: HINT = VALUE" if annotation else "NAME = VALUE"
    return code(text, NAME=variable, HINT=annotation or "", VALUE=value)


def _size(function: Function) -> int | None:
    match function.node.decorator_list[-1]:
        case ast.Call(_, [size], []) | ast.Call(_, [], [ast.keyword("maxsize", size)]):
            bound = constant(size) or 0
            return None if is_none(size) else bound if bound <= _MAX_SIZE else 0
        case ast.Call(_, args, keywords) if args or keywords:
            return 0
    return None if function.decorators[-1] == "functools.cache" else _DEFAULT_SIZE


def is_only_key(function: Function, parameter: str) -> bool:
    """Whether the parameter is only compared, indexed with and passed on, so that 1.0 acts as 1."""
    parents = function.module.scopes.parents
    for use in uses(function.body, parameter):
        node: ast.AST = use
        while isinstance(parents[node], ast.BinOp):
            node = parents[node]
        user = parents[node]
        is_passed = isinstance(user, ast.Call) and is_name(user.func, function.node.name)
        is_read = node is use and isinstance(user, ast.Subscript | ast.Attribute)
        if not (is_passed or is_read or isinstance(user, ast.Compare)):
            return False
    return True

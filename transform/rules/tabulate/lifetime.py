"""How long a function's results are kept, and what the module shows of the calls from outside."""

import ast
from functools import cached_property

from ...analysis.constants import constant
from ...analysis.functions import Function
from ...analysis.signatures import defaults, match_arguments
from ...loops.attempt import Attempt
from ...loops.calls import function_object
from ...loops.sharing import may_share
from ...model.refusal import Refusal
from ...syntax.nodes import Comment, make
from ...syntax.templates import code, expr, name, pack
from ...syntax.tree import (
    COMPREHENSIONS,
    DEFINITIONS,
    LOOPS,
    YIELDS,
    Block,
    find,
    is_none,
    last_name,
    parameters,
    uses,
    walk,
)
from .purity import is_timeless

_LASTING = """
if CACHED.cache_info().misses < 2:
    NOTE
    VARS(CACHED)['_table'] = {}
"""
# Where old results would be wrong, a clearing must show even if two threads miss at once.
_COUNTING = """
MISSES = CACHED.cache_info().misses
if MISSES <= VARS(CACHED).get('_misses', MISSES):
    NOTE
    VARS(CACHED)['_table'] = {}
VARS(CACHED)['_misses'] = MISSES
"""
_INSPECTING = ("cache_info", "__wrapped__")
_COMBINING = {"abs", "len", "max", "min"}
_DEFAULT_SIZE = 128
#: Finding a dict's oldest entry takes time in proportion to its size.
_MAX_SIZE = 1024


class Lifetime:
    """Raises `Refusal` if the module can tell a table from the function's cache."""

    def __init__(self, attempt: Attempt) -> None:
        self._attempt, function = attempt, attempt.function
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
        function = self._function
        if any(getattr(n, "attr", "") == "cache_clear" for n in walk(function.body, nested=True)):
            return True
        if not any(word in function.module.source for word in _INSPECTING):
            return False
        others = {each.node.name for each in function.module.functions.values()}
        others -= {function.node.name}
        for node in walk(self._scopes.top.node, nested=True):
            match node:
                case ast.Attribute(owner, word) if word in _INSPECTING:
                    if last_name(owner) not in others:  # a variable may hold this function
                        return True
                case ast.Constant(str(text)):  # for getattr, or in a doctest
                    if any(w == text or f"{function.node.name}.{w}" in text for w in _INSPECTING):
                        return True
        return False

    @property
    def has_other_spellings(self) -> bool:
        """Whether the module shows that a call from outside may name or leave out an argument."""
        function = self._function
        calls = self.sites or [
            node
            for node in walk(self._scopes.top.node, nested=True)
            if isinstance(node, ast.Call) and last_name(node.func) == function.node.name
        ]
        is_open = not self.sites and bool(defaults(function.node.args))
        return is_open or not all(map(self.is_positional, calls))

    def is_positional(self, call: ast.Call) -> bool:
        """Whether the call passes each argument by position."""
        count = len(self._function.parameters) - bool(self._function.receiver)
        return not call.keywords and len(call.args) == count

    @cached_property
    def is_brief(self) -> bool:
        """Whether a table may die with one call: no cache, or one that a single statement uses."""
        if not self._function.is_cached or not self.sites:
            return not self._function.is_cached
        ways = [self.way(site) for site in self.sites]
        repeating = (*LOOPS, *COMPREHENSIONS, *DEFINITIONS, ast.Lambda)
        statements = {next(n for n in way if isinstance(n, ast.stmt)) for way in ways}
        if len(statements) > 1 or any(isinstance(n, repeating) for way in ways for n in way):
            return False
        # Nothing may happen between two calls, nor may it show that they shared their results.
        others = set(find([*statements], ast.Call, ast.NamedExpr, ast.Await, *YIELDS))
        callees = [getattr(node, "func", node) for node in others - set(self.sites)]
        names = {self._scopes.external(callee, self._function.outer) for callee in callees}
        return not self.sites[1:] or (names <= _COMBINING and may_share(self._attempt))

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
        self, attempt: Attempt, key: list[str], is_kept: bool, is_mixed: bool = False
    ) -> tuple[str, Block]:
        """The name of a dict for results by `key`, and the code that gets it.

        One that `is_kept` lives as long as the cache. If it `is_mixed`, some keys are wrapped.
        """
        function, namer, result = self._function, attempt.namer, self._function.node.returns
        keys = name("object") if is_mixed else key_hint(function, key)
        hint = result and expr("dict[KEY, RESULT]", KEY=keys, RESULT=result)
        table = namer.fresh("table", "known")
        if not is_kept:
            return table, declared(table, hint, expr("{}"))
        holes = {"CACHED": function_object(function, [function]), "VARS": namer.builtin("vars")}
        note = [make(Comment, text="The inner results are kept beside the cache, and as long.")]
        if self.sites:  # nothing clears the cache while it is in use
            opening = []
        elif is_timeless(attempt):
            opening = code(_LASTING, NOTE=note, **holes)
        else:
            opening = code(_COUNTING, NOTE=note, MISSES=namer.fresh("misses"), **holes)
        value = expr("VARS(CACHED).setdefault('_table', {})", **holes)
        return table, opening + declared(table, hint, value)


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

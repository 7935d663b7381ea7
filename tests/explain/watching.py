"""Evaluate a printed invariant at the top of every round of the printed loop.

The invariant's own text goes into the loop. It may have side effects, so the call is made anew for
each round, and is abandoned once the invariant has been evaluated there.
"""

import ast
import builtins
import contextlib
import copy
import functools
import inspect
from dataclasses import dataclass, field
from itertools import islice

from tests.support import describe, load, outcome
from transform.explain.trace.probes import functions, loops_of

_WATCH = "__watch__"
#: A call with more rounds or items than this is left out, since each round costs a whole call.
MAX_ROUNDS = 40
_MAX_ITEMS = 2000
_PROBE = f"""
if {_WATCH}.is_due(ROUNDS):
    pass
ROUNDS += 1
""".replace("ROUNDS", "__rounds__")


class _Evaluated(BaseException):
    """Ends a call."""


@dataclass
class _Call:
    """One outermost call of the watched function."""

    arguments: dict
    has_returned: bool = False
    result: object = None
    outputs: dict = field(default_factory=dict)


@dataclass
class Watch:
    """A module in which one invariant can be evaluated."""

    source: str
    code: str
    invariant: object
    #: How often it has been, and how often that was not in the first round of a call.
    count: int = 0
    later_rounds: int = 0
    _calls: list = field(default_factory=list)

    def __post_init__(self):
        self._depth, self._is_looping, self._is_on = 0, False, False
        with self:
            self.module = load(_instrumented(self.source, self.code, self.invariant))
        self._globals = dict(vars(self.module))

    def __enter__(self):
        setattr(builtins, _WATCH, self)

    def __exit__(self, *error):
        delattr(builtins, _WATCH)

    def check(self, function, /, *args, **kwargs):
        """Assert the invariant in every round of a call that leads to the loop."""
        self._calls = []
        self._run(False, None, function, args, kwargs)
        if not any(call.has_returned for call in self._calls):
            return
        self._run(True, None, function, args, kwargs)
        for round_ in range(self._rounds if self._rounds <= MAX_ROUNDS else 0):
            self._verdict = None
            self._run(True, round_, function, args, kwargs)
            assert self._verdict is True, (
                f"in round {round_ + 1} for {args or kwargs}, this gave {self._verdict}:\n"
                f"{self.invariant.code}"
            )
            self.count += 1
            self.later_rounds += bool(round_ or self.invariant.after_first)

    def _run(self, is_looping, due, function, args, kwargs):
        self._is_looping, self._due, self._rounds, self._number = is_looping, due, 0, -1
        vars(self.module).update(self._globals)
        owners = [self.module, *filter(inspect.isclass, vars(self.module).values())]
        for value in (value for owner in owners for value in vars(owner).values()):
            if isinstance(value, functools._lru_cache_wrapper):
                value.cache_clear()

        def call(*args, **kwargs):
            self._is_on = True
            try:
                return _finished(function(*args, **kwargs), [])
            except _Evaluated:
                return None
            finally:
                self._is_on = False

        with self:
            outcome(call, *args, **kwargs)

    def either(self, original):
        """A decorator for the loop. Only an outermost call runs that, and others the original."""

        def decorate(loop):
            @functools.wraps(original)
            def function(*args, **kwargs):
                if self._depth or not self._is_on:
                    return original(*args, **kwargs)
                self._depth, self._number, self.yielded = 1, self._number + 1, []
                try:
                    if self._is_looping:
                        return _eagerly(loop(*args, **kwargs), self.yielded)
                    return self._recorded(original, args, kwargs)
                finally:
                    self._depth = 0

            function.__defaults__ = original.__defaults__
            function.__kwdefaults__ = original.__kwdefaults__
            return function

        return decorate

    def _recorded(self, original, args, kwargs):
        bound = inspect.signature(original).bind(*args, **kwargs)
        bound.apply_defaults()
        wanted = {name: bound.arguments[name] for name in self.invariant.arguments.values()}
        self._calls.append(call := _Call(copy.deepcopy(wanted)))
        made = original(*args, **kwargs)
        result = _finished(made, items := [])
        call.result, call.has_returned = _kept(result), len(items) < _MAX_ITEMS
        return _again(made, result)

    @property
    def call(self):
        return self._calls[self._number]

    def leaving(self, outputs):
        """Note what a level of the original has left. The outermost is the last to do so."""
        if self._depth and not self._is_looping:
            with contextlib.suppress(Exception):
                self.call.outputs = outputs()

    def is_due(self, rounds):
        if self.invariant.after_first and not rounds:
            return False
        if self._number >= len(self._calls) or not self.call.has_returned:
            return False
        self._rounds += 1
        self.rounds = rounds
        return self._rounds - 1 == self._due

    def give(self, verdict):
        self._verdict, self._due = verdict, None
        raise _Evaluated

    @staticmethod
    def are_equal(one, other):
        """`==`, but NaN equals itself, and objects with no `__eq__` go by their fields."""
        return bool(one == other) or describe(one) == describe(other)


def _kept(result):
    try:
        return copy.deepcopy(result)
    except TypeError:
        return result


def _finished(made, items):
    """The result of a call; for a generator its `items`, which are noted as they come."""
    if inspect.isgenerator(made):
        for item in islice(made, _MAX_ITEMS):
            items.append(item)
        return items
    try:
        while inspect.iscoroutine(made):
            made.send(None)
    except StopIteration as stop:
        return stop.value
    return made


def _again(made, result):
    """Something of the kind that was `made`, which gives the result."""

    async def later():
        return result

    if inspect.isgenerator(made):
        return (item for item in result)
    return later() if inspect.iscoroutine(made) else result


def _eagerly(made, items):
    return _again(made, _finished(made, items))


def _probe(invariant):
    """The statements for the top of the loop."""
    *setup, claim = ast.parse(invariant.code).body
    assert isinstance(claim, ast.Expr)
    meanings = {"answer": "call.result", "items": "call.result"}
    values = {name: meanings.get(ghost, ghost) for name, ghost in invariant.ghosts.items()}
    values |= {name: f"call.arguments[{own!r}]" for name, own in invariant.arguments.items()}
    values |= {name: f"call.outputs[{name!r}]" for name in invariant.outputs}
    ghosts = ast.parse("\n".join(f"{name} = {_WATCH}.{value}" for name, value in values.items()))
    (guarded,) = ast.parse(
        f"try: {_WATCH}.give(0)\nexcept Exception as __error__: {_WATCH}.give(repr(__error__))"
    ).body
    guarded.body[0].value.args = [_Comparing().visit(claim.value)]
    guarded.body[:0] = ghosts.body + setup
    probe = ast.parse(_PROBE).body
    probe[0].body = [guarded]
    return probe


class _Comparing(ast.NodeTransformer):
    def visit_Compare(self, node):
        self.generic_visit(node)
        if [type(op) for op in node.ops] != [ast.Eq]:
            return node
        return ast.Call(_parsed(f"{_WATCH}.are_equal"), [node.left, *node.comparators], [])


def _parsed(text):
    return ast.parse(text, mode="eval").body


def _instrumented(source, code, invariant):
    """The printed module, with the probe in the loop and the original beside it."""
    tree = ast.parse(code)
    # A derivation is about the last definition of a name.
    originals, printed = dict(functions(ast.parse(source))), dict(functions(tree))
    original, function = originals[invariant.function], printed[invariant.function]
    for name in originals.keys() & printed.keys():
        one, other = sorted([f"{name}.", f"{invariant.function}."])
        if not other.startswith(one):  # it is neither inside the function nor around it
            printed[name].body = originals[name].body
    loop = loops_of(printed[invariant.holder])[invariant.loop - 1]
    loop.body[:0] = _probe(invariant)
    _put_before(tree, loop, ast.parse("__rounds__ = 0").body[0])
    original.decorator_list = []
    if outputs := ", ".join(f"{name!r}: {place}" for name, place in invariant.outputs.items()):
        (guarded,) = ast.parse(f"try: pass\nfinally: {_WATCH}.leaving(lambda: {{{outputs}}})").body
        guarded.body, original.body = original.body, [guarded]
    function.decorator_list.append(_parsed(f"{_WATCH}.either({function.name})"))
    _put_before(tree, function, original)
    return ast.unparse(ast.fix_missing_locations(tree))


def _put_before(tree, statement, new):
    for node in ast.walk(tree):
        for block in vars(node).values():
            if isinstance(block, list) and statement in block:
                block.insert(block.index(statement), new)
                return

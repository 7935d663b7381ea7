"""Overlapping calls: a stack, and a table of the results that lives for one outer call."""

import ast

from ...analysis.kinds import SEQUENCES
from ...loops.attempt import Attempt
from ...loops.polish.conditions import conjunction, has_type
from ...loops.sharing import has_immutable_result
from ...loops.stacks.choice import Resumed, resumed
from ...loops.stacks.places import Program
from ...model.refusal import Refusal
from ...model.rewrite import Claim
from ...steps.invariants import FIRST_LOOP, first_given, original
from ...syntax.blocks import map_statements
from ...syntax.nodes import Comment, make
from ...syntax.templates import assign, branch, code, expr, name, pack
from ...syntax.tree import Block, find, is_name, walk
from ...syntax.variables import written
from .arguments import Arguments
from .cell import all_entries, piece
from .levels import split_guards
from .purity import Purity

_PLAIN = "int float str bool"
# A long first chain of calls gets no hit, so each new level of depth makes room too.
_LOOKUP = """
if KEY in TABLE:
    ROOM += 4
    return TABLE[KEY]
PENDING += 1
if ROOM < 4 * PENDING:
    ROOM += 4
"""


def with_table(attempt: Attempt) -> tuple[Resumed, Claim]:
    """The loops and their invariant, or a `Refusal`."""
    facts, namer = attempt.facts, attempt.namer
    if not attempt.may_test:
        raise Refusal("a table would stay empty", attempt.function.node)
    arguments = Arguments(attempt)
    purity = Purity(attempt, arguments)
    arguments.require_overlap()
    parts = [_key(attempt, arguments, parameter) for parameter in arguments.values]
    is_immutable = has_immutable_result(attempt)
    if not is_immutable and "?" not in facts.types.result.kinds:
        raise Refusal("two levels would share a mutable result", attempt.function.node)
    table, value = namer.fresh("table", "known"), namer.fresh("result", "value")
    whole, checks = pack([part for part, _ in parts]), [check for _, check in parts if check]
    is_plain = isinstance(whole, ast.Name) and not checks and whole.id not in written(facts.body)
    key = ast.unparse(whole) if is_plain else namer.fresh("key")
    body, flag = purity.checked()
    conditions: list[ast.expr] = [name(flag)] if flag else []
    if checks:
        whole = expr("WHOLE if SAFE else None", WHOLE=whole, SAFE=conjunction(checks))
        conditions.append(expr("KEY is not None", KEY=key))
    if not is_immutable:
        conditions.append(has_type(attempt, value, _PLAIN))
    room, pending = namer.fresh("room"), namer.fresh("pending", "unfinished")
    conditions.append(expr("LEN(TABLE) < ROOM", LEN=namer.builtin("len"), TABLE=table, ROOM=room))
    store = code("TABLE[KEY] = VALUE", TABLE=table, KEY=key, VALUE=value)
    store = code("PENDING -= 1", PENDING=pending) + branch(conjunction(conditions), store, [])

    def remember(statement: ast.stmt) -> Block | None:
        if not isinstance(statement, ast.Return):
            return None
        computed = assign(value, statement.value or ast.Constant(None), statement)
        return computed + store + code("return VALUE", VALUE=value)

    guards, rest = split_guards(body)
    lookup = [] if is_plain else assign(key, whole)
    lookup += code(_LOOKUP, KEY=key, TABLE=table, ROOM=room, PENDING=pending)
    attempt = attempt.with_body([*guards, *lookup, *map_statements(rest, remember)])
    note = make(Comment, text="The table grows only with its hits, and with the depth.")
    start = code("TABLE, ROOM, PENDING = {}, 20000, 0", TABLE=table, ROOM=room, PENDING=pending)
    attempt.prologue += [note, *start]
    keys = {p: part for p, (part, _) in zip(arguments.values, parts, strict=True)}
    return resumed(Program(attempt, value)), _claim(attempt.fork(), arguments, table, keys)


def _claim(attempt: Attempt, arguments: Arguments, table: str, keys: dict[str, ast.expr]) -> Claim:
    """Each entry is the original's result. A key that is a length stands for a slice."""
    lengths = {p: attempt.namer.fresh("i", "j", "k") for p in keys if not is_name(keys[p], p)}
    given = {
        p: piece(first_given(p), str(*arguments.cuts(p)), name(length))
        for p, length in lengths.items()
    }
    key = pack([lengths.get(parameter, parameter) for parameter in keys])
    return Claim(FIRST_LOOP, all_entries(table, key, original(attempt, **given)))


def _key(
    attempt: Attempt, arguments: Arguments, parameter: str
) -> tuple[ast.expr, ast.expr | None]:
    """What tells the parameter's values apart, and any test that it does so at this level."""
    variable, types = name(parameter), attempt.facts.types
    values, cuts = arguments.values[parameter], arguments.cuts(parameter)
    if cuts in ({"front"}, {"back"}) and _has_length(attempt, parameter):
        return expr("LEN(XS)", LEN=attempt.namer.builtin("len"), XS=variable), None
    known = types.of(variable)
    steps = [arguments.commutes(value, parameter) for value in values]
    kinds = known.kinds - {"None"}
    if kinds in ({"int"}, {"bool"}) or (kinds == {"str"} and all(steps)):
        if attempt.is_sure(known):
            return variable, None
        # An array cannot be a key, and a float could meet an int that equals it.
        return variable, has_type(attempt, variable, min(kinds))
    numeric = all(step or types.is_integer(v) for step, v in zip(steps, values, strict=True))
    if numeric and known.within({"?", "None", "bool", "int", "float", "inf"}):
        # Equal values of other types, such as 1 and 1.0, could give different results.
        likely = "str" if None not in cuts else _likely(attempt, parameter, values)
        return variable, has_type(attempt, variable, likely)
    raise Refusal(f"{parameter} cannot serve as the key of a table", values[0])


def _likely(attempt: Attempt, parameter: str, values: list[ast.expr]) -> str:
    """The classes that the parameter probably has. No value of one equals a value of another."""
    new = [value for value in values if not is_name(value, parameter)]
    if any(isinstance(value, ast.BinOp) for value in new):
        return "int"
    is_flag = any(
        isinstance(value, ast.Compare) or attempt.facts.types.of(value).kinds == {"bool"}
        for value in new
    )
    return "bool" if is_flag else "int str"


def _has_length(attempt: Attempt, parameter: str) -> bool:
    """Whether a level that gets past the guards can be asked for the parameter's length."""
    facts = attempt.facts
    guards, rest = split_guards(facts.body)
    sure = [s for s in rest[:1] if isinstance(s, ast.Assign | ast.Return)]
    is_measured = any(_measures(guard.test, parameter) for guard in guards)
    is_indexed = any(is_name(item.value, parameter) for item in find(sure, ast.Subscript))
    return facts.types.of(name(parameter)).within(SEQUENCES) or is_measured or is_indexed


def _measures(test: ast.expr, parameter: str) -> bool:
    """Whether the test looks at the parameter's contents, rather than at which object it is."""
    compared = [n for n in find(test, ast.Compare) if isinstance(n.ops[0], ast.Is | ast.IsNot)]
    inspected = [n for n in find(test, ast.Call) if is_name(n.func, "isinstance")]
    aside = set(walk([*compared, *inspected]))
    return any(is_name(node, parameter) and node not in aside for node in walk(test))

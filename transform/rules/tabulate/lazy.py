"""A dict in place of a cache, filled with just the results that the recursion computes.

    x = f(a); rest   ==>   if a not in table: stack.append(a); continue
                           x = table[a]; rest

A level starts again once the missing result is there. One with a loop waits in a generator instead,
if the table serves one call. Any other is resumed as under `stack`.
"""

import ast
from collections.abc import Callable

from ...analysis.kinds import NUMBERS
from ...analysis.marks import Recur
from ...analysis.signatures import passed
from ...analysis.suspension import may_raise_stop
from ...loops.annotations import annotated
from ...loops.attempt import Attempt
from ...loops.jumps import again, labelled, resolve_jumps
from ...loops.polish.conditions import has_type
from ...loops.polish.tidy import tidy
from ...loops.sharing import may_share
from ...loops.stacks.choice import resumed
from ...loops.stacks.places import Program
from ...lower.statements import call_of
from ...model.refusal import Refusal
from ...model.rewrite import Claim
from ...steps.invariants import FIRST_LOOP, original
from ...syntax.blocks import blocks, falling, map_blocks, map_statements, statements
from ...syntax.templates import Filler, assign, branch, code, define, expr, name, number, pack
from ...syntax.tree import (
    COMPREHENSIONS,
    LOOPS,
    Block,
    brief,
    children,
    find,
    has,
    parameters,
    replace,
    walk,
)
from ...syntax.variables import written
from .cell import Filled, Keep, all_entries, looked_up
from .keys import Keys
from .lifetime import Lifetime, declared, key_hint
from .purity import is_quiet, is_timeless
from .regions import evaluated

_ROUND = "round"
#: Up to how many calls a level may start again for.
_MAX_REPLAYS = 8
_HARMLESS = (ast.Name, ast.Constant, ast.BinOp, ast.Add, ast.Sub, ast.Mult)
_DRIVER = """
STACK = [FILL(OWN)]
while STACK:
    for MISSING in STACK[-1]:
        STACK.append(FILL(MISSING))
        break
    else:
        STACK.pop()
return TABLE[KEY]
"""
Ask = Callable[[ast.expr], Block]


def lazy_table(attempt: Attempt, lifetime: Lifetime) -> Filled:
    """The loops for a function under a cache, or a `Refusal`."""
    function, facts = attempt.function, attempt.facts
    is_pure = is_quiet(attempt)
    if not lifetime.sites and not is_pure:
        raise Refusal("its cache outlives the call, and a level may have an effect", function.node)
    is_kept = len(lifetime.sites or []) != 1 or not lifetime.is_brief
    for call in facts.calls:
        # The cache has another entry for each way to spell the same arguments.
        if not lifetime.is_positional(call):
            raise Refusal(f"{brief(call)} does not pass each argument by position", call)
    is_open = function.node.args.vararg or function.node.args.kwarg
    if is_open or not function.parameters or any(passed(call) is None for call in facts.calls):
        raise Refusal("the arguments cannot serve as a key", function.node)
    key = [p for p in function.parameters if is_kept or p not in facts.fixed]
    if not key:
        raise Refusal("no argument changes", function.node)
    keys, (first, *others) = Keys(attempt, lifetime), function.parameters
    if is_kept and lifetime.size:
        raise Refusal("a dict would not see which results its cache keeps in use", function.node)
    # The table cannot tell how the outermost call was spelled, which the cache goes by.
    if is_kept and lifetime.has_other_spellings:
        is_plain = is_pure and is_timeless(attempt) and may_share(attempt)
        if not is_plain or any(map(keys.shows_class, key)):
            raise Refusal("it could show which results its cache holds", function.node)
    is_mixed = not others and keys.shows_class(first)
    is_mixed |= not (others or is_pure or keys.has_one_class(first))
    is_mixed &= is_kept or not keys.keeps_class(first)
    table, opening = lifetime.table(attempt, key, is_kept, is_mixed)
    attempt.prologue += opening
    # An entry stays the original's result only if that would come out the same again.
    is_lasting = is_pure and not is_mixed and (not is_kept or is_timeless(attempt))
    test = all_entries(table, pack(key), original(attempt))
    claims = [Claim(FIRST_LOOP, test)] if is_lasting else []
    if lifetime.size or is_mixed:
        whole = _as_cached(attempt, first) if is_mixed else pack(key)
        return Filled(_resumed(attempt, table, whole, lifetime.size), claims)
    written_body = map_statements(facts.as_written()[0], _branched)
    body = written_body if _can_ask_first(written_body) and not facts.first_effect() else facts.body
    is_free = is_pure and not attempt.depth and not written(body) & set(function.parameters)
    is_steady = all(map(keys.come_out_equal, key))
    # A generator function costs too much to make anew for each of many short calls.
    if is_free and has(facts.body, *LOOPS) and not is_kept and not may_raise_stop(function):
        return Filled(_waiting(attempt, body, table, key, is_steady), claims)
    is_plain = is_free and not has(facts.body, *LOOPS) and not facts.first_effect()
    if is_plain and is_steady and 1 < len(facts.calls) <= _MAX_REPLAYS:
        return Filled(_replayed(attempt, body, table, key, is_kept), claims)
    return Filled(_resumed(attempt, table, pack(key)), claims)


def _as_cached(attempt: Attempt, parameter: str) -> ast.expr:
    """The key that a cache makes of a lone argument."""
    is_number = attempt.facts.types.of(name(parameter)).within(NUMBERS)
    is_bare = has_type(attempt, parameter, "int" if is_number else "int str")
    return expr("VALUE if IS_BARE else (VALUE,)", VALUE=parameter, IS_BARE=is_bare)


def _key(call: Recur, key: list[str]) -> ast.expr:
    given = dict(passed(call) or [])
    return pack([given[part] for part in key])


def _branched(statement: ast.stmt) -> Block | None:
    """`return a if c else b` as an `if` statement."""
    value = statement.value if isinstance(statement, ast.Return) else None
    if not isinstance(value, ast.IfExp) or not has(value, Recur):
        return None
    yes, no = (code("return ARM", statement, ARM=arm) for arm in (value.body, value.orelse))
    return map_statements(branch(value.test, yes, []) + no, _branched)


def _head(statement: ast.stmt) -> ast.AST:
    """What a statement evaluates before any block of its own."""
    parts = [getattr(statement, part, None) for part in ("test", "iter", "subject")]
    return next(filter(None, parts), statement) if blocks(statement) else statement


def _in_order(node: ast.AST) -> list[ast.AST]:
    """The parts of an expression, each after its own."""
    return [*(part for child in children(node) for part in _in_order(child)), node]


def _can_ask_first(body: Block) -> bool:
    """Whether each statement makes its calls once, for certain, and before anything may fail."""
    heads = [_head(s) for s in statements(body) if not isinstance(s, ast.While)]
    for head in heads:
        order, inside = _in_order(head), set(walk(find(head, Recur)))
        last = max((n for n, node in enumerate(order) if isinstance(node, Recur)), default=0)
        if not all(node in inside or isinstance(node, _HARMLESS) for node in order[:last]):
            return False
    found = {node for head in heads for node in evaluated(head)}
    return not has(body, ast.NamedExpr) and found.issuperset(find(body, Recur))


def _asking(
    attempt: Attempt, body: Block, table: str, key: list[str], ask: Ask, give: Keep, is_steady: bool
) -> Block:
    """The body with `ask` for each missing result, ahead of the statement that reads it.

    A key that `is_steady` may be computed more than once.
    """
    keys: dict[Recur, ast.expr] = {}

    def found(call: Recur) -> ast.expr:
        return expr("TABLE[KEY]", TABLE=table, KEY=keys[call])

    def change(statement: ast.stmt) -> Block:
        out: Block = []
        for call in [node for node in _in_order(_head(statement)) if isinstance(node, Recur)]:
            wanted = looked_up(_key(call, key), found)
            is_long = has(wanted, ast.Call, ast.Slice, ast.IfExp, ast.NamedExpr, *COMPREHENSIONS)
            if is_long or not (is_steady or isinstance(wanted, ast.Name)):
                own = name(attempt.namer.fresh("key"))
                out, wanted = out + assign(own, wanted), own
            keys[call] = wanted
            out += branch(expr("KEY not in TABLE", KEY=wanted, TABLE=table), ask(wanted), [])
        if isinstance(statement, ast.Return):
            return out + give(looked_up(statement.value or ast.Constant(None), found), statement)
        if isinstance(statement, ast.Expr) and call_of(statement):
            return out
        inside = map_blocks(statement, lambda block: map_statements(block, change))
        return [*out, looked_up(inside, found)]

    return map_statements(body, change)


def _replayed(attempt: Attempt, body: Block, table: str, key: list[str], is_kept: bool) -> Block:
    holes = {"TABLE": table, "STACK": attempt.namer.fresh("stack")}

    def ask(wanted: ast.expr) -> Block:
        return code("STACK.append(KEY)", KEY=wanted, **holes) + again(_ROUND)

    def give(value: ast.expr, origin: ast.stmt) -> Block:
        return code("TABLE[STACK.pop()] = VALUE", origin, VALUE=value, **holes) + again(_ROUND)

    start = "[] if KEY in TABLE else [KEY]" if is_kept else "[KEY]"
    loop = code(
        f"STACK = {start}\nwhile STACK:\n KEY = STACK[-1]\n BODY",
        KEY=pack(key),
        BODY=_asking(attempt, body, table, key, ask, give, is_steady=True),
        **holes,
    )
    # The last round is the outermost level's.
    last = code("return TABLE[KEY]", TABLE=table, KEY=pack(key))
    return resolve_jumps(labelled(loop, _ROUND), attempt.namer) + last


def _waiting(attempt: Attempt, body: Block, table: str, key: list[str], is_steady: bool) -> Block:
    function, namer = attempt.function, attempt.namer
    holes = {n.upper(): namer.fresh(n) for n in ("stack", "fill", "missing")} | {"TABLE": table}

    def give(value: ast.expr, origin: ast.stmt) -> Block:
        return code("TABLE[KEY] = VALUE\nreturn", origin, KEY=pack(key), VALUE=value, **holes)

    work = _asking(
        attempt, body, table, key, lambda wanted: code("yield KEY", KEY=wanted), give, is_steady
    )
    work = falling(work, lambda statement: isinstance(statement, ast.Return))
    own = [ast.arg(p.arg, p.annotation) for p in parameters(function.node.args) if p.arg in key]
    signature = ast.arguments([], own, None, [], [], None, [])
    result = function.node.returns
    known = declared(table, result and expr("dict[object, RESULT]", RESULT=result), expr("{}"))
    work = annotated(attempt, known + tidy(attempt, work))[1:] if result else tidy(attempt, work)
    definition = define(ast.FunctionDef, holes["FILL"], signature, work)
    imports: Block = []
    if function.is_annotated:
        iterator = namer.fresh("Iterator")
        alias = ast.alias("Iterator", None if iterator == "Iterator" else iterator)
        imports = [ast.ImportFrom("collections.abc", [alias], 0)]
        hint = expr("KIND[KEY]", KIND=iterator, KEY=key_hint(function, key))
        is_new = "functools.cache" in function.decorators or "__future__" in function.module.source
        definition = replace(
            definition, returns=hint if is_new else ast.Constant(ast.unparse(hint))
        )
    text = _DRIVER.replace("(MISSING", "(*MISSING") if key[1:] else _DRIVER
    attempt.prologue[:0] = imports
    return [definition, *code(text, KEY=pack(key), OWN=[*map(name, key)], **holes)]


def _resumed(attempt: Attempt, table: str, key: ast.expr, size: int | None = None) -> Block:
    """With a `size`, the table drops the result that has gone unused for longest."""
    facts, namer = attempt.facts, attempt.namer
    value, own = namer.fresh("result", "value"), key
    body = facts.body
    if not isinstance(key, ast.Name) or key.id in written(body):
        own = name(namer.fresh("key"))

    holes: dict[str, Filler] = {"TABLE": table, "KEY": own}
    found, evict = code("return TABLE[KEY]", **holes), list[ast.stmt]()
    if size:
        found = code("VALUE = TABLE[KEY] = TABLE.pop(KEY)\nreturn VALUE", VALUE=value, **holes)
        holes |= {each.upper(): namer.builtin(each) for each in ("len", "next", "iter")}
        text = "if LEN(TABLE) > SIZE: del TABLE[NEXT(ITER(TABLE))]"
        evict = code(text, SIZE=number(size), **holes)

    def remember(statement: ast.stmt) -> Block | None:
        if not isinstance(statement, ast.Return):
            return None
        computed = statement.value or ast.Constant(None)
        if isinstance(computed, ast.Name):
            text = "TABLE[KEY] = VALUE\nEVICT\nreturn VALUE"
            return code(text, statement, VALUE=computed, EVICT=evict, **holes)
        store = "VALUE = TABLE[KEY] = COMPUTED"
        if isinstance(computed, Recur):
            store = "VALUE = COMPUTED\nTABLE[KEY] = VALUE"
        text = f"{store}\nEVICT\nreturn VALUE"
        return code(text, statement, VALUE=value, COMPUTED=computed, EVICT=evict, **holes)

    lookup = [] if own is key else assign(own, key)
    lookup += branch(expr("KEY in TABLE", **holes), found, [])
    inner = attempt.with_body(lookup + map_statements(body, remember))
    return resumed(Program(inner, value)).body

"""Calls that library code makes: behind an adapter, a key, a fold, an unpacking or a variable."""

import pytest

import transform
from tests.rules.tables import cases
from tests.support import assert_same, load, reentered
from transform.check.process.limits import recursion_limit
from transform.model.options import Options
from transform.pipeline.derive import derive

PREAMBLE = """\
import math, operator, statistics
from collections import Counter, OrderedDict, deque, namedtuple
from functools import partial, reduce
from itertools import chain, product, starmap

def seen(t):
    print(t if isinstance(t, int) else type(t))
    return not isinstance(t, (list, tuple))
"""
#: Leaves are ints. The last trees make a consumer fail while calls are still to come.
TREES = [3, [], [1], [2, 1], [[1, 2], [0, [4, 3]]], [[5, 1], 2, [0, 0], 300], [[1, None], [2, 3]]]


def tree(body):
    """A function that logs each node, returns a leaf as it is, and otherwise runs `body`."""
    lines = "".join(f"    {line}\n" for line in body.splitlines())
    return f"{PREAMBLE}\ndef f(t, k=1):\n    if seen(t):\n        return t\n{lines}"


REWRITTEN = {
    "unpacked map": "a, b = map(f, t)\nreturn a - b",
    "unpacked generator": "a, b = (f(x) for x in t)\nreturn a - b",
    "unpacked with a star": "a, *rest = map(f, t)\nreturn a - sum(rest)",
    "unpacked from a display": "a, b = map(f, (t[0], t[-1]))\nreturn a - b",
    "reduce with the call in its lambda": "return reduce(lambda s, x: f(x) - s, t, 0)",
    "reduce whose lambda hides a parameter": "return reduce(lambda k, x: f(x) - k, t, k) + k",
    "reduce with a computed start": "return reduce(lambda s, x: f(x) - s, t[1:], f(t[0]))",
    "reduce of map": "return reduce(operator.sub, map(f, t), 0)",
    "reduce without a start": "return reduce(operator.sub, map(f, t))",
    "reduce in a conditional": "return reduce(max, map(f, t)) if t else 0",
    "reduce after an effect": "return seen(t) + reduce(lambda s, x: f(x) - s, t, 0) if t else 0",
    "reduce of map with a computed start": "return reduce(operator.sub, map(f, t), seen(t))",
    "reduce beside a global": "global x\nreturn reduce(lambda sum, x: f(x) - sum, t, 0)",
    "a partial of a computed value": "return k + sum(map(partial(f, k=k + seen(0)), t))",
    "an iterator used in a comprehension": "parts = map(f, t)\nreturn sum([-p for p in parts])",
    "the same class, once tested": (
        "if type(t) in (list, tuple):\n    return sum(type(t)(f(x) for x in t))"
    ),
    "zip": "return sum(dict(zip(range(1, 3), map(f, t))).values())",
    "enumerate in a comprehension": "return sum([i * v for i, v in enumerate(map(f, t), 1)])",
    "starmap of zip": "return sum(starmap(f, zip(t, t)))",
    "starmap of rows": "return sum(starmap(f, [(x, 2) for x in t]))",
    "partial": "return k + sum(map(partial(f, k=5), t))",
    "filter by the function": "return len(list(filter(f, t)))",
    "filter of map": "return len(list(filter(None, map(f, t))))",
    "map of map": "return len(''.join(map(str, map(f, t))))",
    "max by the function": "return f(max(t, key=f, default=7))",
    "min of several arguments": "return f(min(t[0], 2, key=lambda x: -f(x)))",
    "sorted keeps ties": "print(sorted(t, key=lambda x: f(x) % 2, reverse=True))\nreturn 1",
    "membership stops early": "return int(0 not in map(f, t))",
    "an iterator used next": "parts = map(f, t)\nreturn 1 + sum(parts)",
    "an iterator used later": "parts = (f(x) + k for x in t)\nk = 4\nt = 0\nreturn sum(parts)",
    "a list grown in place": "out = [k]\nout += map(f, t)\nreturn sum(out)",
    "a set updated": "out = set()\nout.update(f(x) for x in t)\nreturn sum(out)",
    "a dict updated": "out = {}\nout.update((f(x), 1) for x in t)\nreturn sum(out)",
    "deque": "return sum(deque(map(f, t)))",
    "OrderedDict": "return sum(OrderedDict((f(x), 1) for x in t))",
    "Counter": "return len(Counter(map(f, t)))",
    "bytes fails at the bad item": "return sum(bytes(map(f, t)))",
    "median": "return statistics.median(map(f, t))",
    "product": "return len(list(product(map(f, t), repeat=2))) % 3",
    "an alias": "me = f\nreturn me(t[0]) - me(t[-1])",
    "a lambda that hands on": "go = lambda x: f(x, k)\nreturn go(t[0]) - sum(map(go, t[1:]))",
    "a named partial": "go = partial(f, k=2)\nreturn go(t[0]) + k",
}
LEFT_ALONE = {
    "zip may make a call too many": "return sum(dict(zip(map(f, t), range(2))))",
    "a sort in place hides the list": "t.sort(key=f)",
    "an iterator that is used twice": "parts = map(f, t)\nreturn any(parts), sum(parts)",
    "an iterator used in a loop": "parts = map(f, t)\nwhile k:\n    k = any(parts)",
    "an iterator that is returned": "return filter(f, t)",
    "a fold that may not run": "return k or reduce(lambda s, x: f(x), t, 0)",
    "a product that may take no item": "return list(product(map(f, t), repeat=k))",
    "an unknown receiver": "k.update(f(x) for x in t)",
    "filter would stop at StopIteration": "next(k)\nreturn len(list(filter(f, t)))",
    "each lambda call has its own variable": (
        "return list(map(lambda x: (f(x), (x for _ in 'a')), t))"
    ),
    "fsum may overflow between effects": "return math.fsum(map(f, t))",
}
GENERATORS = {
    "chain": "yield from chain(f(t[:1] and t[0]), [len(t)], f(t[1:] and t[1]))",
    "chain of a starred map": "yield from chain(*map(f, t))",
    "chain.from_iterable": "yield from chain.from_iterable(map(f, t))",
    "map": "for x in t:\n        yield from map(str, f(x))",
}


def nested(depth):
    deep = 1
    for _ in range(depth):
        deep = [deep, 1]
    return deep


@cases(REWRITTEN)
@pytest.mark.parametrize("rule", [None, "frames"])
def test_rewritten(case, rule):
    source = tree(case)
    result = transform.rewrite(source, rule=rule)
    assert [report.reason for report in result.functions] == [None]
    original, rewritten = load(source).f, load(result.code).f
    errors = [assert_same(original, rewritten, each).error for each in TREES]
    assert errors[3] is None
    assert reentered(original, TREES[3])
    assert "f" not in reentered(rewritten, TREES[3])
    assert transform.rewrite(result.code).code == result.code


@cases(LEFT_ALONE)
def test_left_alone(case):
    source = tree(case)
    result = transform.rewrite(source)
    assert (result.code, result.functions[0].status) == (source, "skipped")
    assert "internal error" not in result.functions[0].reason


@cases(GENERATORS)
def test_delegation_to_an_adapter_rejects_a_sent_value(case):
    source = f"{PREAMBLE}\ndef f(t):\n    if seen(t) or not t:\n        yield t\n        return\n"
    source += f"    {case}\n\ndef sent(t):\n    g = f(t)\n    return next(g), g.send(1)\n"
    source += "\ndef items(t):\n    return list(f(t))\n"
    original, rewritten = load(source), load(transform.rewrite(source).code)
    for each in TREES:
        assert_same(original.items, rewritten.items, each)
    assert assert_same(original.sent, rewritten.sent, TREES[4]).error == "AttributeError"
    with recursion_limit(150):
        assert len(rewritten.items(nested(300))) > 300


def test_pure_consumers_that_may_fail_midway_get_a_list():
    source = "import math\ndef f(t):\n    return math.fsum(map(f, t)) if type(t) is list else t\n"
    rewritten = load(transform.rewrite(source).code).f
    assert assert_same(load(source).f, rewritten, [1e16, [0.1, 0.2], -1e16]).error is None
    assert rewritten(nested(5000)) == 5001


@pytest.mark.parametrize("items", ["f(x) for x in t", "map(f, t)"])
def test_the_same_class_is_a_loop_for_lists_and_tuples_only(items):
    source = tree(f"return type(t)({items})") + "\nclass Own(list):\n"
    source += "    def __init__(self, items=()):\n        print(type(items).__name__)\n"
    result = transform.rewrite(source)
    assert result.functions[0].reason.startswith("still recursive")
    assert transform.rewrite(result.code).code == result.code
    original, rewritten = load(source), load(result.code)
    assert assert_same(original.f, rewritten.f, [(1, [2]), original.Own()]).error is None
    assert rewritten.f(nested(5000))[1] == 1


def test_a_call_through_an_alias_is_named_if_it_stays():
    source = tree("me = f if k else None\nme = f\nreturn f(t[0]) + me(t[1])")
    assert "(line 14)" in transform.rewrite(source).functions[0].reason


def test_an_idiom_that_frees_no_call_keeps_its_spelling():
    kept = "filter(lambda x: f(x), t)"
    assert kept in transform.rewrite(tree(f"a, b = map(f, t)\nreturn {kept}")).code


def test_comments_stay():
    case = "# before\ngo = lambda x: f(x)  # beside\nreturn reduce(max, map(go, t))  # last"
    code = transform.rewrite(tree(case)).code
    assert "reduce(max" not in code
    assert all(code.count(f"# {word}") == 1 for word in ("before", "beside"))
    assert {"# last" in line for line in code.splitlines() if "max(" in line} == {True}


@pytest.mark.parametrize("case", ["reduce of map", "max by the function", "unpacked map"])
def test_the_derivation_shows_the_calls_written_out(case):
    source = tree(REWRITTEN[case])
    steps = derive(source, "f", "m.py", Options()).steps
    assert steps[1].title == "The calls written out"
    for step in steps:
        assert assert_same(load(source).f, load(step.code).f, TREES[4]).error is None

"""The stack rule: calls anywhere in an expression, in loops and in comprehensions."""

import pytest

import transform
from tests.rules.shapes import assert_agrees, assert_loops, whole
from tests.rules.tables import body, cases
from tests.support import assert_same, load

#: Each stands in `return ...` for n > 0, where f(0) is 0.
EXPRESSIONS = {
    "two_calls": "f(n - 1) + note(1) + f(0)",
    "nested_as_in_ackermann": "f(f(0) + n - 1) + note(1)",
    "short_circuited": "(f(0) or note(n) and f(n - 1)) + 1",
    "chained_comparison": "n if note(-1) < f(n - 1) < note(n) > f(0) else None",
    "chained_comparison_that_stops_early": "None if n < f(n - 1) < f(note(0)) else n",
    "f_string": "int(f'{note(0)}{f(n - 1)!r:>0{f(0) + 1}}') + 1",
    "walrus": "(m := f(n - 1)) + note(m) - m + 1",
    "starred_and_keyword_arguments": "max(*[note(0), f(n - 1)], f(0), key=note) + 1",
    "dict_display": "{note(0): f(n - 1), **{f(0) + 1: note(1)}}[0] + 1",
    "slice": "len(range(n)[f(0) : f(n - 1) + 1])",
    "list_comprehension": "[f(m) for m in (0, n - 1) if note(m) >= 0][1] + 1",
    "comprehension_filter": "[m for m in (n - 1,) if f(m) == m][0] + 1",
    "two_clauses": "[f(k) for m in (n,) for k in (f(0), m - 1)][1] + 1",
    "set_comprehension": "max({f(m) for m in (0, n - 1)}) + 1",
    "dict_comprehension": "{note(m): f(m) for m in (0, n - 1)}[n - 1] + 1",
    "sum": "sum((f(note(m)) for m in (0, n - 1)), 1)",
    "sum_of_map": "sum(map(f, (0, n - 1))) + 1",
    "any_stops_at_the_first_hit": "any(f(note(m)) >= 0 for m in (n - 1, n)) and n",
    "all_stops_at_the_first_miss": "all(f(note(m)) < 0 for m in (n - 1, n)) or n",
    "min": "min((f(m) for m in (0, n - 1)), key=lambda r: -note(r)) + 1",
    "max": "max(map(f, (0, n - 1)), default=None) + 1",
    "join": "int(''.join(str(f(m)) for m in (0, n - 1))) + 1",
    "sorted": "sorted((f(m) for m in (0, n - 1)), reverse=True)[0] + 1",
    "list": "list(map(f, (0, n - 1)))[1] + 1",
    "tuple": "tuple(f(m) for m in (0, n - 1))[1] + 1",
    "set": "max(set(map(f, (0, n - 1)))) + 1",
    "dict": "dict((note(m), f(m)) for m in (0, n - 1))[n - 1] + 1",
}

STATEMENTS = {
    "augmented_assignment": """
        def f(n):
            box = [1]
            if n > 0:
                box[note(0)] += f(n - 1)
                return box[0]
            return 0
        """,
    "match_guard": """
        def f(n):
            match [n, n - 1]:
                case [_, m] if m >= 0 and f(m) < 0:
                    return None
                case [k, _] if k > 0 and note(f(0)) == 0:
                    return k
            return 0
        """,
    "for_with_break_continue_and_else": """
        def f(n):
            total = 0
            for m in (-1, n - 1, 0):
                if m < 0:
                    continue
                if n <= 0:
                    break
                total += f(m)
                if note(total) % 2:
                    break
            else:
                note("exhausted")
            return total + (n > 0)
        """,
    "while_with_break_continue_and_else": """
        def f(n):
            todo = [0, n - 1, -1] if n > 0 else []
            total = len(todo) // 3
            while todo and f(0) == 0:
                if (m := todo.pop()) < 0:
                    continue
                total += f(m)
                if total % 3 == 0:
                    break
            else:
                note(total)
            return total
        """,
    "continue_skips_the_read_of_an_unassigned_variable": """
        def f(n):
            total = 0
            for key in "ab" if n > 0 else "":
                try:
                    below = {"b": n - 1}[key]
                except KeyError:
                    continue
                total += f(below) + note(1)
            for _ in range(n == 1):
                total += f(0)
            return total
        """,
    "one_call_in_two_loops": """
        def f(n):
            total = 0
            for row in [[n - 1], []] if n > 0 else []:
                for m in row:
                    total += note(f(m)) + 1
                note(total)
            return total
        """,
    "one_call_in_loops_that_test_last": """
        def f(n):
            total, todo = 0, [None, n - 1] if n > 0 else [None]
            while True:
                while True:
                    m = todo.pop()
                    total += 0 if m is None else f(m) + 1
                    if note(total) % 2 or not todo:
                        break
                if not todo:
                    return total
        """,
    "a_level_returns_from_inside_its_loop": """
        def f(n):
            if n <= 0:
                return 0
            for m in (0, n - 1, 0):
                found = f(m)
                if note(found) == n - 1:
                    return found + 1
            return -n
        """,
    "frames_of_different_sizes": """
        def f(n):
            if n <= 0:
                return 0
            half = n // 2
            first = f(0) + half
            return note(first - half) + f(n - 1) + (n > half)
        """,
    "nonlocal": """
        def run(n):
            count = 0
            def visit(m):
                nonlocal count
                for k in range(m)[-1:]:
                    visit(k)
                    count += 1
                    note(count)
            visit(n)
            return count
        """,
    "args_and_kwargs": """
        def f(n, *args, **kwargs):
            if n <= 0:
                return 0
            kwargs["last"] = n
            inner = f(n - 1, *args[-1:], n, **kwargs)
            note((args, kwargs))
            return inner + 1
        """,
    "assert_and_raise": """
        def f(n):
            if n > 0:
                assert f(n - 1) == n - 1, f(0)
            if n < 0:
                raise KeyError(f(0))
            return n
        """,
    "generator_that_delegates": """
        def walk(n):
            if n > 0:
                yield from walk(n - 1)
                yield note(n)
                yield from walk(0)
        def run(n):
            return len([note(item) for item in walk(n)])
        """,
    "generator_that_passes_items_on": """
        def walk(n):
            for m in range(n)[-1:]:
                yield note(n)
                for item in walk(m):
                    yield item
        def run(n):
            return len([note(item) for item in walk(n)])
        """,
}

GRAPH = """
    def visit(graph, node, seen):
        seen.append(node)
        for other in graph[node]:
            if other not in seen:
                visit(graph, other, seen)
    """


def returning(expression):
    return f"def f(n):\n    if n <= 0:\n        return 0\n    return {expression}\n"


@cases(EXPRESSIONS)
def test_a_call_in_an_expression(case):
    assert_loops(returning(case), "stack", rule="stack")


@cases(STATEMENTS)
def test_a_call_in_a_statement(case):
    assert_loops(case, "stack", rule="stack")


@pytest.mark.parametrize("case", [*map(returning, EXPRESSIONS.values()), *STATEMENTS.values()])
def test_frames_can_do_all_that_the_stack_does(case):
    assert_agrees(case, rule="frames")


def test_a_depth_first_walk_is_a_stack_of_iterators():
    text = body(GRAPH)
    assert "iter(graph[node])" in text
    assert "state" not in text


def test_only_a_call_pushes_if_all_calls_come_back_to_one_place():
    code = transform.rewrite(whole(STATEMENTS["one_call_in_two_loops"]), rule="stack").code
    assert code.count("stack.append") == 1
    assert "site" not in code


def test_the_entry_of_a_procedure_is_written_once():
    source = "def f(t):\n    print(t)\n    for c in t:\n        f(c)\n    print()\n"
    code = transform.rewrite(source, rule="stack").code
    assert code.count("print(") == 2
    assert_same(load(source).f, load(code).f, [[[], []], [[[]]]])


def test_a_frame_holds_only_what_is_still_needed():
    case = """
        def f(n):
            big = [n] * 3
            small = note(len(big))
            return 0 if n <= 0 else note(f(n - 1)) - small
        """
    code = transform.rewrite(whole(case)).code
    (push,) = [line for line in code.splitlines() if "stack.append" in line]
    assert "small" in push
    assert "big" not in push


EXTENDING = """
def f(n):
    out = [n]
    out.extend(len(out) + len(f(k)) for k in range(n))
    return out
"""


def test_a_list_is_extended_item_by_item():
    result = transform.rewrite(EXTENDING)
    assert (result.functions[0].rule, result.functions[0].reason) == ("stack", None)
    assert assert_same(load(EXTENDING).f, load(result.code).f, 3).value == "list(3, 2, 4, 6)"


def test_only_a_list_is_known_to_extend_so():
    source = "def f(n, out):\n    out.extend(f(k, out) for k in range(n))\n"
    assert transform.rewrite(source).code == source

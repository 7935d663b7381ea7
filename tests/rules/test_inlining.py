"""Small mutual recursions, inlined into the member that every cycle passes."""

import ast
import textwrap

import pytest

import transform
from tests.rules.shapes import assert_agrees, assert_loops, whole
from tests.rules.tables import cases
from tests.support import load
from transform.model.options import Options
from transform.pipeline.derive import derive

_SUM = """
    def run(n):
        return ENTRY(list("(1+" * n + "0*2" + ")" * n + "$"))
    """
PARSERS = {
    "pairs_of_value_and_position": """
        def expr(tokens, pos):
            left, pos = term(tokens, pos)
            while tokens[pos] in "+-":
                op = tokens[pos]
                right, pos = term(tokens, pos + 1)
                left = left + right if op == "+" else left - right
            return left, pos
        def term(tokens, pos):
            left, pos = atom(tokens, pos)
            while tokens[pos] == "*":
                right, pos = atom(tokens, pos + 1)
                left *= right
            return left, pos
        def atom(tokens, pos):
            if tokens[pos] == "(":
                value, pos = expr(tokens, pos + 1)
                return value, pos + 1
            return note(int(tokens[pos])), pos + 1
        def start(tokens):
            return expr(tokens, 0)[0]
        """,
    "a_shared_position_and_a_call_for_each_operator": """
        def start(tokens):
            pos = 0
            def accept(token):
                nonlocal pos
                found = tokens[pos] == token
                pos += found
                return found
            def atom():
                nonlocal pos
                if accept("("):
                    value = expr()
                    accept(")")
                    return value
                pos += 1
                return note(int(tokens[pos - 1]))
            def term():
                value = atom()
                while accept("*"):
                    value *= atom()
                return value
            def expr():
                value = term()
                while True:
                    if accept("+"):
                        value += term()
                    elif accept("-"):
                        value -= term()
                    else:
                        return value
            return expr()
        """,
    "annotated_methods_with_a_comparison_and_a_sign": """
        class Parser:
            def __init__(self, tokens: list) -> None:
                self.tokens = tokens[::-1]
            def take(self, *wanted: str) -> str:
                return self.tokens.pop() if self.tokens[-1] in wanted else ""
            def comparison(self) -> Fraction:
                left = self.expr()
                if self.take("<"):
                    return Fraction(left < self.expr())
                return left
            def expr(self) -> Fraction:
                left = self.atom()
                while op := self.take("+", "*"):
                    right = self.atom()
                    left = left + right if op == "+" else left + 0 * right
                return left
            def atom(self) -> Fraction:
                if self.take("-"):
                    return -self.atom()
                if not self.take("("):
                    return note(Fraction(self.tokens.pop()))
                value = self.comparison()
                self.take(")")
                return value
        def start(tokens):
            return Parser(tokens).comparison()
        """,
    "a_list_of_operands_and_a_return_under_try": """
        def expr(tokens):
            operands = [atom(tokens)]
            while tokens[-1] in "+*":
                tokens.pop()
                operands.append(atom(tokens))
            return sum(operands[:2]) if len(tokens) > 1 or operands[0] else 0
        def atom(tokens):
            token = tokens.pop()
            try:
                return note(int(token)) % 2
            except ValueError:
                note(token)
            value = expr(tokens)
            tokens.pop()
            return value
        def start(tokens):
            return expr(tokens[::-1])
        """,
}
PARSERS = {
    name: textwrap.dedent(case) + textwrap.dedent(_SUM).replace("ENTRY", "start")
    for name, case in PARSERS.items()
}

_NEST = """
def run(n):
    data = []
    for level in range(n):
        data = [data, 0] if level % 2 else {"key": data}
    return start(data)
"""
WALKS = {
    "procedures": """
        def dump(value, out):
            if isinstance(value, dict):
                dump_dict(value, out)
            elif isinstance(value, list):
                dump_list(value, out)
            else:
                out.append(".")
        def dump_list(items, out):
            for value in items:
                dump(value, out)
            out.append("]")
        def dump_dict(table, out):
            for key, value in table.items():
                out.append(key)
                dump(value, out)
            out.append("]")
        def start(data):
            dump(data, log)
            return log.count("]") - 1 - (log.clear() or 0)
        """,
    "one_expression_inside_another": """
        def height(value):
            return 1 + highest(value.values() if isinstance(value, dict) else value or [])
        def highest(values):
            return max((height(value) for value in values), default=-1)
        def start(data):
            return height(data) - (data != [] and isinstance(data, list) and not data[0])
        """,
    "a_return_inside_a_loop": """
        def depth(value):
            found = first(value.values() if isinstance(value, dict) else value)
            note(found)
            return found + 1
        def first(values):
            for value in values:
                if value != 0:
                    return depth(value)
            return -1
        def start(data):
            return depth(data)
        """,
    "generators": """
        def nodes(value):
            if isinstance(value, (dict, list)):
                yield 1
                yield from below(value)
        def below(parent):
            for value in parent.values() if isinstance(parent, dict) else parent:
                yield from nodes(value)
        def start(data):
            return sum(nodes(data)) - 1
        """,
    "an_inner_function": """
        def start(data):
            count = 0
            def add(value):
                nonlocal count
                if value != 0:
                    count += 1 + start(value)
            for value in data.values() if isinstance(data, dict) else data:
                add(value)
            return count
        """,
}
WALKS = {name: textwrap.dedent(case) + _NEST for name, case in WALKS.items()}

_ALTERNATING = """
    def even(n: int) -> int:
        return 0 if n <= 0 else 1 + odd(n - 1)
    def odd(m: int) -> int:
        if m <= 0:
            return 0
        return even(m - 1) + 1
    def run(n):
        return odd(n)
    """
_METHODS = """
    class A:
        def a(self, n):
            return ["a", self.b(n - 1)] if n else []
        def b(self, n):
            return ["b", self.a(n)]
    """
#: What a wrong inlining would get wrong.
TRAPS = {
    "arguments_run_in_the_order_of_the_call": """
        def a(n):
            return [b(y=note(n), x=note(-n))] if n else []
        def b(x, y):
            return note(x), note(y), a(y - 1)
        """,
    "an_argument_runs_once_and_before_the_body": """
        def a(n):
            return [b(note(n))] if n else []
        def b(m):
            return note("b"), m, a(m - 1)
        """,
    "a_parameter_is_assigned": """
        def a(n):
            return [b(n), n] if n > 0 else []
        def b(n):
            n -= 1
            return a(n)
        """,
    "a_handler_reads_the_old_variable": """
        def a(n):
            x = "old"
            try:
                x = b(n)
            except KeyError:
                return x
            return a(n - 1) if n > 0 else x
        def b(n):
            x = "new"
            if n < 0:
                a(n)
            return {1: x}[n % 2]
        """,
    "a_handler_reads_the_variable_of_several_calls": """
        def a(n):
            x = "old"
            try:
                x = b(n)
                while x < 3:
                    x += b(n)
            except KeyError:
                return x
            return x
        def b(n):
            return {1: 1}[n % 2] if n < 3 else len([a(n - 1)])
        """,
    "a_bool_among_the_ints": """
        def a(n: int) -> int:
            x = b(n)
            while n > 4 and x < 3:
                x += b(n)
            return x
        def b(n: int) -> int:
            if n <= 0:
                return n == 0
            return a(n - 1)
        """,
    "the_callee_would_catch_the_unpacking": """
        def a(n):
            if n <= 0:
                return 0
            x, y = b(n)
            return x + y
        def b(n):
            below = a(n - 1)
            try:
                return (below, 1) if n < 3 else (below,)
            except ValueError:
                return 0, 0
        def run(n):
            try:
                return a(n)
            except ValueError:
                return "too few"
        """,
    "closures_keep_a_variable_of_each_call": """
        def a(n):
            return [b(n - 1, i) for i in range(2)] if n > 0 else []
        def b(n, i):
            return lambda: i, a(n)
        def run(n):
            return [get() for get, _ in a(n)]
        """,
    "an_earlier_call_would_assign_the_variable": """
        def a(n):
            return [b(n - 1, i) for i in range(2)] if n > 0 else []
        def b(n, i):
            if not i:
                x = 1
            return x, a(n)
        def run(n):
            try:
                return a(n)
            except UnboundLocalError:
                return "unbound"
        """,
    "a_comprehension_hides_a_global": """
        k = 7
        def a(n):
            return [b(n - 1) for k in range(2)] if n > 0 else []
        def b(n):
            return k, a(n)
        """,
    "a_default_is_shared": """
        def a(n):
            return [b(n - 1)] if n else []
        def b(n, seen=[]):
            seen.append(n)
            return len(seen), a(n)
        """,
    "a_generator_turns_stop_iteration_into_an_error": """
        def a(n):
            try:
                yield from b(n)
            except RuntimeError:
                yield "error"
        def b(n):
            yield next(iter(range(n)))
            yield from a(n - 1)
        def run(n):
            return list(a(n))
        """,
    "an_override_of_the_hub": _METHODS
    + """
    class B(A):
        def a(self, n):
            return ["B", super().a(n)]
    def run(n):
        return A().a(n), B().a(n), B().b(n)
    """,
    "an_override_on_the_instance": _METHODS
    + """
    def run(n):
        one = A()
        one.__dict__.update(b=str)
        return one.a(n)
    """,
    "an_override_that_is_set_on_the_way": """
        class A:
            def a(self, n):
                if n == 2:
                    self.b = str
                return ["a", self.b(n - 1)] if n else []
            def b(self, n):
                return ["b", self.a(n)]
        def run(n):
            return A().a(n)
        """,
    "an_override_on_another_object": """
        class A:
            other: "A"
            def a(self, n):
                return ["a", self.other.b(n - 1)] if n else []
            def b(self, n):
                return [type(self).__name__, self.a(n)]
        class B(A):
            def b(self, n):
                return ["B", super().b(n)]
        def run(n):
            one, two, three = A(), A(), B()
            one.other, two.other, three.other = two, three, one
            return one.a(n)
        """,
}

DECLINED = {
    "no function is on every cycle": """
        def a(n):
            return [a(n - 1), b(n - 1)] if n > 0 else []
        def b(n):
            return [b(n - 1), a(n - 1)] if n > 0 else []
        """,
    "would repeat too much": "def f0(n):\n    return n and [f1(n - 1), f1(n - 1) or f1(n - 1)]\n"
    + "".join(
        f"def f{i}(n):\n    return [f{(i + 1) % 5}(n) or f{(i + 1) % 5}(n) or f{(i + 1) % 5}(n)]\n"
        for i in range(1, 5)
    ),
    "too large to inline": "".join(
        f"def f{i}(n):\n    return n and abs(f{(i + 1) % 9}(n - 1) - n)\n" for i in range(9)
    ),
}


def _changed(source, code):
    """The names of the functions whose own text differs."""

    def texts(text):
        found = (n for n in ast.walk(ast.parse(text)) if isinstance(n, ast.FunctionDef))
        return {n.name: ast.get_source_segment(text, n) for n in found}

    old, new = texts(source), texts(code)
    return [name for name in new if new[name] != old.get(name)]


@cases(PARSERS | WALKS)
def test_goes_deep_without_frames(case):
    code = assert_loops(case)
    assert "frames" not in {report.rule for report in transform.rewrite(whole(case)).functions}
    assert len(set(_changed(whole(case), code)) - {"start"}) <= 1


@cases(PARSERS)
def test_the_innermost_rule_is_written_once(case):
    source = whole(case)
    assert transform.rewrite(source).code.count("note(") <= 2 * source.count("note(")


@cases(TRAPS)
def test_does_as_before(case):
    assert_agrees(case if "def run" in case else f"{case}def run(n): return a(n)\n")


@pytest.mark.parametrize("reason", DECLINED)
def test_is_left_to_frames(reason):
    source = whole(DECLINED[reason])
    assert {report.rule for report in transform.rewrite(source).functions} == {"frames"}
    assert reason in transform.rewrite(source, rule="stack").functions[0].reason


@pytest.mark.parametrize(("names", "hub"), [(None, "even"), (["odd"], "odd")])
def test_a_named_member_is_the_hub_and_accumulates(names, hub):
    code = assert_loops(_ALTERNATING, "accumulator", names=names)
    assert _changed(whole(_ALTERNATING), code) == [hub]


def test_a_limit_counts_each_function():
    run = load(transform.rewrite(whole(_ALTERNATING), max_depth=10).code).run
    assert run(8) == 8
    with pytest.raises(RecursionError):
        run(12)


def test_comments_come_along():
    source = textwrap.dedent('''
        def a(n):
            """The first."""
            return b(n - 1) if n else 0
        def b(n):
            """The second."""
            # Say where we are.
            print(n)  # on stdout
            return a(n)
        ''')
    code = transform.rewrite(source, names=["a"]).code
    assert [code.count(text) for text in ("# Say where", "# on stdout", "The second")] == [2, 2, 1]


def test_an_inner_function_leaves_its_docstring():
    source = 'def f(n):\n    def g():\n        "One down."\n        return f(n - 1)\n'
    code = transform.rewrite(source + "    return g() if n else 0\n").code
    assert "# g: One down." in code
    assert "def g" not in code


def test_each_step_of_the_derivation_runs():
    source = whole(_ALTERNATING)
    steps = derive(source, "even", "x.py", Options()).steps
    assert steps[1].title == "The other functions inlined"
    assert "odd(" not in steps[1].function
    assert {load(step.code).run(7) for step in steps} == {7}


def test_the_report_names_the_hub():
    reports = transform.rewrite(whole(_ALTERNATING)).functions
    assert [(r.status, r.reason, r.inlined_into) for r in reports] == [
        ("rewritten", None, None),
        ("rewritten", None, "even"),
    ]


@pytest.mark.filterwarnings("error::SyntaxWarning")
@pytest.mark.parametrize("use", ["x(n) if x else 1", "x[0] if x else 1", "x is not n"])
@pytest.mark.parametrize("literal", ["None", "0"])
def test_a_literal_is_not_put_where_python_warns_of_one(use, literal):
    assert_agrees(
        f"""
        def g(n, x):
            return ({use}) + f(n - 1)
        def f(n):
            return g(n, {literal}) if n else 0
        """
    )

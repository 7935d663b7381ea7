"""Groups under `frames`, whose frames run each other and look for overrides once."""

import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import transform
from tests.rules.shapes import assert_agrees, whole
from tests.rules.tables import cases
from tests.support import assert_same, load
from transform.check.process.limits import recursion_limit

#: Each case of `FAILING` gives `fail`, which runs at the end of a chain of `yield from`.
CHAIN = """
def a(n):
    try:
        return [b(n)] if n else []
    except (StopIteration, GeneratorExit, RuntimeError) as error:
        return [type(error).__name__, error.args, type(error.__cause__).__name__]
def b(n):
    return [c(n)]
def c(n):
    return [d(n)]
def d(n):
    if n == 2:
        FAIL
    return [a(n - 1)]
def top(n):
    return [b(n + 1)]
def run(n):
    try:
        return top(n)
    except (StopIteration, GeneratorExit, RuntimeError) as error:
        return type(error).__name__, error.args
"""
FAILING = {
    "stop_iteration": "raise StopIteration(n)",
    "generator_exit": "raise GeneratorExit(n)",
    "a_generator_of_the_users": "list(next(iter(())) for _ in 'a')",
    "a_generator_that_is_named_like_a_frame": "list(stop_gen())",
    "one_like_that_from_another_module": (
        "exec('def x_gen(): yield next(iter(()))\\nlist(x_gen())', {})"
    ),
    "a_runtime_error_of_the_users": (
        "try: next(iter(()))\n        except StopIteration as stop: raise RuntimeError from stop"
    ),
}
STOP_GEN = "def stop_gen():\n    yield next(iter(()))\n"

PARSER = """
class Parser:
    def expr(self, n):
        return ["expr", self.term(n, sign=1)]
    def term(self, n, *, sign=0):
        return ["term", sign, self._term(n)]
    def _term(self, n):
        return ["_term", self.__atom(n)]
    def __atom(self, n):
        if n > 0:
            return [self.expr(n - 1), self.term(n - 1)]
        return note(n)
"""
#: What stands for the code of another module, which gives `make`.
OUTSIDE = {
    "nothing": "make = Parser",
    "an_idle_subclass": "class make(Parser): pass",
    "a_subclass": """
        class make(Parser):
            def term(self, n, *, sign=7):
                return "sub", sign, super().term(n)
        """,
    "a_mixin_that_fails": """
        class Mixin:
            def _term(self, n):
                if n == 1:
                    raise StopIteration(n)
                return super()._term(n)
        class make(Mixin, Parser): pass
        """,
    "a_private_method": """
        class make(Parser):
            def _Parser__atom(self, n): return "mine"
        """,
    "an_instance": """
        def make():
            (parser := Parser()).term = lambda n, **more: (n, more)
            return parser
        """,
    "a_method_of_another_instance": """
        def make():
            parser, other = Parser(), Parser()
            parser.term, other._term = other.term, str
            return parser
        """,
    "a_wrapper_that_copies_attributes": """
        import functools
        class make(Parser):
            @functools.wraps(Parser.term)
            def term(self, *args, **kwargs): return "wrapped", Parser.term(self, *args, **kwargs)
        """,
    "a_hook_on_every_attribute": """
        class make(Parser):
            def __getattribute__(self, name):
                return repr if name == "_term" else super().__getattribute__(name)
        """,
    "no_method_at_all": "class make(Parser): term = None",
}
VARIANTS = {
    "few": PARSER,
    "many": PARSER.replace("self.term(n - 1)]", "self.m0(n - 1)]")
    + "".join(f"    def m{i}(self, n): return [self.m{i + 1}(n)]\n" for i in range(8))
    + "    def m8(self, n): return [self.term(n)]\n",
    "in_a_handler": PARSER.replace(
        'return ["_term", self.__atom(n)]',
        "try: raise KeyError\n        except KeyError: return [self.__atom(n)]",
    ),
}

SHOWN = {
    "an_assignment_half_way": "self.b = str",
    "setattr_half_way": "setattr(self, 'ab'[1], str)",
    "the_dictionary_half_way": "self.__dict__.update(b=str)",
    "another_class_half_way": "self.__class__ = type('B', (A,), {'b': lambda *_: 0})",
}


def outcome(module, outside, n):
    scope = dict(vars(module))
    exec(textwrap.dedent(outside), scope)
    return scope["make"]().expr(n)


@cases(FAILING)
def test_an_error_crosses_a_chain_as_it_is(case):
    source = STOP_GEN * ("stop_gen" in case) + CHAIN.replace("FAIL", case)
    assert "yield from" in transform.rewrite(source, rule="frames").code
    assert_agrees(source, rule="frames")


def test_a_generator_expression_still_turns_stop_iteration_into_another_error():
    source = CHAIN.replace("[d(n)]", "sum(d(m) for m in [n] if m != 2 or next(iter(())))")
    source = source.replace("FAIL", "pass").replace("[a(n - 1)]", "len(note(a(n - 1)))")
    assert_agrees(source, rule="frames")


@cases(OUTSIDE)
@pytest.mark.parametrize("variant", VARIANTS.values(), ids=VARIANTS)
def test_an_override_that_the_module_does_not_show_is_honoured(case, variant):
    source = whole(variant)
    code = transform.rewrite(source, rule="frames").code
    assert "yield from frames." in code
    old, new = load(source), load(code)
    for n in range(4):
        assert_same(lambda n: outcome(old, case, n), lambda n: outcome(new, case, n), n)


@cases(SHOWN)
def test_a_method_that_is_seen_to_be_replaced_is_looked_up_at_each_call(case):
    source = f"""
        class A:
            def a(self, n):
                if n == 2:
                    {case}
                return [self.b(n - 1)] if n else []
            def b(self, n):
                return [self.a(n)]
        def run(n):
            return A().a(n)
        """
    assert_agrees(source, rule="frames")


def test_the_rest_of_a_group_goes_deep_past_an_override():
    code = transform.rewrite(whole(PARSER.replace("self.term(n - 1)]", "0]")), rule="frames").code
    outside = "class make(Parser):\n def expr(self, n): return super().expr(n)"
    with recursion_limit(150):
        assert outcome(load(code), "class make(Parser): pass", 1000)
        assert outcome(load(code), outside, 30)


def test_a_subclass_of_the_same_name_has_frames_of_its_own():
    base = load(transform.rewrite(whole(PARSER), rule="frames").code).Parser
    other = PARSER.replace("class Parser:", "class Parser(Base):").replace('"expr"', '"other"')
    scope = {"Base": base, "note": str}
    exec(transform.rewrite(other, rule="frames").code, scope)
    assert base.expr(scope["Parser"](), 0)[0] == "expr"


def test_two_classes_may_have_the_same_methods():
    run = "def run(n):\n    return Parser().expr(n), Other().expr(n)\n"
    assert_agrees(PARSER + PARSER.replace("Parser", "Other") + run, rule="frames")


def test_only_the_call_for_a_parenthesis_goes_through_the_driver():
    source = """
def atom(tokens):
    if tokens[-1] == "(":
        return [tokens.pop(), expr(tokens), tokens.pop()]
    return tokens.pop()
def term(tokens):
    if not tokens:
        return None
    return [atom(tokens)]
def expr(tokens):
    return [term(tokens), tokens and term(tokens)]
"""
    code = transform.rewrite(source, rule="frames").code
    assert code.count("yield from") == 3
    assert "yield _expr_gen" in code


def test_a_long_ring_does_not_become_one_chain():
    step = "def f{}(n):\n    return f{}(n - 1) + 1 if n > 0 else 0\n"
    ring = "".join(step.format(i, (i + 1) % 200) for i in range(200))
    code = transform.rewrite(ring, rule="frames").code
    assert "yield from" in code
    first = load(code).f0
    with recursion_limit(150):
        assert first(20_000) == 20_000


@pytest.mark.parametrize("text", ["", "return value", "a list of them", "Missing[int]"])
def test_an_annotation_need_not_be_a_type(text):
    source = CHAIN.replace("FAIL", "pass").replace("(n):", f"(n: {text!r}) -> {text!r}:")
    assert_agrees(source, rule="frames")


def test_typed_code_stays_typed(tmp_path):
    source = (Path(__file__).parent / "typed_frames.txt").read_text()
    postponed = "from __future__ import annotations\n\n" + source.replace('"', "")
    for name, text in {"quoted": source, "postponed": postponed}.items():
        result = transform.rewrite(text, rule="frames")
        assert {(report.rule, report.reason) for report in result.functions} == {("frames", None)}
        assert "Any" not in result.code
        assert load(result.code).run() == load(text).run()
        (tmp_path / f"{name}.py").write_text(result.code)
    checks = ["mypy --strict .", "ruff check --select E,F,W,B,UP,SIM,C4,RET,I --ignore E501"]
    for check in checks:
        command = [sys.executable, "-m", *check.split()]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout

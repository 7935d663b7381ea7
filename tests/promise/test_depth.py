"""What still recurses goes as deep as it did, and a guard against cycles keeps working."""

import json
import textwrap
from pathlib import Path

import pytest
from click.testing import CliRunner

import transform
from tests.rules.tables import cases
from tests.support import load
from transform.cli import main

PAIR = """
class Base:
    def visit(self, n): return self.wrap(n) if n % 7 == 0 and n else n and 1 + self.visit(n - 1)
    def wrap(self, n): return 1 + self.visit(n - 1)
"""
OVERRIDDEN = {
    "plain": PAIR
    + """
class Sub(Base):
    def visit(self, n): return super().visit(n)
def run(n): return Sub().visit(n)
""",
    "under_try": """
class Base:
    def walk(self, n):
        try: return n and 1 + self.walk(n - 1)
        finally: pass
class Sub(Base):
    def walk(self, n): return super().walk(n)
def run(n): return Sub().walk(n)
""",
}
DEEPER = {
    "an_override_of_a_generator": """
class Base:
    def walk(self, n):
        try:
            yield n
            if n: yield from self.walk(n - 1)
        finally: pass
class Sub(Base):
    def walk(self, n): yield from super().walk(n)
""",
    "an_override_of_a_coroutine": """
class Base:
    async def walk(self, n):
        try: return n and 1 + await self.walk(n - 1)
        finally: pass
class Sub(Base):
    async def walk(self, n): return await super().walk(n)
""",
    "a_table_of_handlers": """
        def walk(n): return HANDLERS[n % 2](n) if n > 0 else rest(n)
        def rest(n): return n and 1 + walk(n + 1)
        def odd(n): return 1 + walk(n - 1)
        HANDLERS = {0: odd, 1: odd}
    """,
    "handlers_in_unseen_subclasses": """
        class Visitor:
            def visit(self, node):
                handler = getattr(self, f"visit_{type(node).__name__}", None)
                return handler(node) if handler else self.generic(node)
            def generic(self, node): return [self.visit(child) for child in node]
    """,
    "a_key": """
        def walk(xs):
            try: return xs.sort(key=walk) or len([walk(x) for x in xs])
            except AttributeError: return 0
    """,
}


def deepest(source):
    run, low, high = load(source).run, 1, 2000
    while low < high:
        try:
            run(middle := (low + high + 1) // 2)
            low = middle
        except RecursionError:
            high = middle - 1
    return low


@cases(OVERRIDDEN)
@pytest.mark.parametrize("rule", [None, "frames"])
def test_an_override_goes_as_deep_as_before(case, rule):
    result = transform.rewrite(case, rule=rule)
    assert {report.status for report in result.functions} == {"rewritten"}
    assert load(result.code).run(30) == load(case).run(30)
    assert deepest(result.code) >= deepest(case) - 2  # the innermost level has its frames too


@cases(DEEPER)
def test_a_rewrite_that_would_cost_depth_is_skipped(case):
    result = transform.rewrite(source := textwrap.dedent(case), rule="frames")
    assert result.code == source
    assert "more frames a level" in result.functions[0].reason


def test_an_inlined_visitor_reaches_the_handlers_of_a_subclass():
    code = transform.rewrite(textwrap.dedent(DEEPER["handlers_in_unseen_subclasses"])).code
    code += "class Sub(Visitor):\n    def visit_int(self, node): return node + 1\n"
    assert load(code).Sub().visit([1, [2, [], [3]]]) == [2, [3, [], [4]]]


RESOLVE = (
    "def resolve(links, name): return resolve(links, links[name]) if name in links else name\n"
)
CALLERS = {
    "through_a_helper": """
def first(links): return resolve(links, "a")
try: first({})
except (KeyError, RecursionError): pass
""",
    "a_named_tuple_of_errors": """
CYCLES = (RecursionError,)
def safe(links):
    try: return resolve(links, "a")
    except CYCLES: return None
""",
    "suppress": "from contextlib import suppress\nwith suppress(RecursionError): resolve({}, 1)\n",
    "a_decorator": """
def guarded(function):
    def wrapper(*args):
        try: return function(*args)
        except RecursionError: return None
    return wrapper
@guarded
def first(links): return resolve(links, "a")
""",
    "a_context_manager": """
import contextlib
@contextlib.contextmanager
def no_cycles():
    try: yield
    except RecursionError: raise ValueError("a cycle")
with no_cycles(): resolve({}, 1)
""",
}


@cases(CALLERS)
def test_a_caller_that_handles_the_overflow_needs_a_limit(case):
    assert "--max-depth" in transform.rewrite(RESOLVE + case).functions[0].reason
    assert transform.rewrite(RESOLVE + case, max_depth=50).functions[0].status == "rewritten"


def test_a_handler_around_other_code_changes_nothing():
    source = RESOLVE + "try: repr([])\nexcept RecursionError: resolve({}, 1)\n"
    assert transform.rewrite(source).functions[0].status == "rewritten"


@pytest.mark.parametrize("command", ["scan", "rewrite --write"])
def test_a_handler_in_another_file_gives_a_warning(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    Path("links.py").write_text(RESOLVE + RESOLVE.replace("resolve", "other"))
    Path("middle.py").write_text("import links\ndef first(x): return links.resolve(x, 1)\n")
    Path("app.py").write_text(
        "from middle import first\ntry: first({})\nexcept RecursionError: 0\n"
    )
    limited = CliRunner().invoke(main, ["scan", ".", "--max-depth", "50"])
    assert "warning" not in limited.stderr
    result = CliRunner().invoke(main, [*command.split(), ".", "--json"])
    assert result.exit_code == 0
    assert "links.py:1: warning: " in result.stderr
    assert "app.py:3 handles RecursionError" in result.stderr
    assert [each["name"] for each in json.loads(result.stdout)["warnings"]] == ["resolve"]


def test_a_skip_for_depth_names_the_way_back():
    source = """
class A:
    def walk(self, n):
        with n:
            n.next and self.walk(n.next)
        handler = getattr(self, "on_" + n.kind)
        return handler(n)
def copy(n):
    with n:
        n.next and copy(n.next)
    return type(n)(copy(x) for x in n)
"""
    reports = transform.rewrite(source, rule="frames").functions
    reasons = [report.reason.partition(",")[0] for report in reports]
    assert reasons == ["handler may reach a subclass", "other code calls copy"]

"""`derive` on live functions: in modules, under decorators, and in the cells of a notebook."""

import functools
import json
import linecache
import re
import runpy
from itertools import count
from textwrap import dedent

import pytest

from algorithms.euclid.recursive import by_triples
from tests.explain.test_formats import Page
from transform import derive

MODULE = """\
import functools
from transform import loopify

deep = loopify(max_depth=99)

class Chain:
    def length(self, n):
        return 0 if n == 0 else 1 + self.length(n - 1)

    @staticmethod
    @deep
    def down(n):
        return 0 if n == 0 else Chain.down(n - 1)

    @classmethod
    def up(cls, n):
        return n if n > 9 else cls.up(n + 1)

def outer(step):
    def inner(n):
        return n if n <= 0 else inner(n - step)
    return inner

@functools.lru_cache(maxsize=None)
def cached(n):
    return n if n < 2 else cached(n - 1) + cached(n - 2)

@loopify(
    assume={"xs": "list[int]"},
)
def total(xs):
    return xs[0] + total(xs[1:]) if xs else 0

def again(n):
    return again(n - 1) if n else "again"
again = loopify(again)

def logged(f):
    return functools.wraps(f)(lambda *a: f(*a))

@logged
def wrapped(n):
    return wrapped(n - 1) if n else 0

def make():
    if make:
        def twin(n):
            return twin(n - 1) if n else "first"
        return twin

def flat(n):
    return n
"""


@pytest.fixture(scope="module")
def module(tmp_path_factory):
    path = tmp_path_factory.mktemp("derive") / "live.py"
    path.write_text(MODULE)
    return runpy.run_path(str(path))


@pytest.fixture(scope="module")
def triples():
    return derive(by_triples)


def test_the_steps_are_those_of_the_json(triples):
    assert [vars(step) for step in triples.steps] == json.loads(f"{triples:json}")["steps"]
    for step in triples.steps:
        exec(step.code, namespace := {"__name__": "m", "__package__": "algorithms.euclid"})
        assert namespace["by_triples"](104, 47) == by_triples(104, 47)


def test_it_reads_well(triples):
    assert repr(triples) == "<derivation of by_triples: triple (constant), 7 steps>"
    assert "while b != 0:" in str(triples)
    assert r"\begin{bmatrix}" in format(triples, "latex")
    with pytest.raises(ValueError, match="choose from text"):
        format(triples, "pdf")


def test_the_html_is_a_fragment_whose_styles_stay_inside(triples):
    html = triples._repr_html_()
    found = Page(html)
    assert {"math", "mtable"} <= set(found.tags)
    assert not {"html", "body", "script"} & set(found.tags)
    assert "id" not in dict(found.attributes)
    (style,) = re.findall("<style>(.*?)</style>", html, re.DOTALL)
    rules = [rule.strip() for rule in re.findall(r"([^{}]+)\{", style)]
    selectors = [each for rule in rules if rule[0] != "@" for each in rule.split(", ")]
    assert all(selector.startswith(".unrecurse") for selector in selectors)
    assert set(re.findall(r"var\((.*?)\)", style)) <= set(re.findall(r"(--\w+):", style))


@pytest.mark.parametrize(
    ("expression", "name", "rule"),
    [
        ("Chain.length", "Chain.length", "accumulator"),
        ("Chain().length", "Chain.length", "accumulator"),
        ("Chain.down", "Chain.down", "tail"),
        ("Chain.up", "Chain.up", "tail"),
        ("outer(2)", "outer.inner", "tail"),
        ("cached", "cached", "tabulate"),
        ("total", "total", "accumulator"),
        ("again", "again", "tail"),
        ("make()", "make.twin", "tail"),
        ("wrapped", "wrapped", None),
    ],
)
def test_functions_of_a_module(module, expression, name, rule):
    found = derive(eval(expression, dict(module)))
    assert (found.report.name, found.report.rule) == (name, rule)
    assert f"def {name.rpartition('.')[2]}(" in MODULE.splitlines()[found.report.line - 1]
    assert not re.search("loopify|deep", found.steps[-1].function)


def test_options_come_from_the_decorator_unless_they_are_given(module):
    assert "99" in derive(module["Chain"].down).steps[-1].function
    assert "77" in derive(module["Chain"].down, max_depth=77).steps[-1].function
    assert derive(module["total"], rule="stack").report.rule == "stack"


def test_what_cannot_be_derived(module):
    exec("def f(n): return f(n)", namespace := {})
    for function, error, message in [
        (len, TypeError, "<built-in function len>: it is not a function made by `def`"),
        (functools.partial(by_triples, 1), TypeError, "not a function"),
        (module["Chain"], TypeError, "not a function"),
        (lambda n: n, ValueError, "it is a lambda"),
        (namespace["f"], ValueError, "cannot derive f: there is no source"),
        (module["flat"], ValueError, "cannot derive flat: it is not recursive"),
    ]:
        with pytest.raises(error, match=message):
            derive(function)
    with pytest.raises(ValueError, match="unknown rule"):
        derive(by_triples, rule="best")


def test_a_file_that_has_changed(tmp_path):
    (path := tmp_path / "m.py").write_text("def f(n):\n    return f(n)\n")
    function = runpy.run_path(str(path))["f"]
    path.write_text("\n\ndef f(n):\n    return f(n)\n")
    with pytest.raises(ValueError, match="no longer on line 1"):
        derive(function)


_sessions = count()


@pytest.fixture(params=["IPython", "another shell"])
def notebook(request, monkeypatch):
    """Runs cells as a shell does, and gives their namespace."""
    namespace, numbers = {"__name__": "__main__"}, count(1)
    stem = f"<cell-{'x' * next(_sessions)}-"
    history = namespace.setdefault("_ih", [""]) if request.param == "IPython" else []

    def run(*cells):
        for cell in (dedent(cell).lstrip() for cell in cells):
            name = f"{stem}{next(numbers)}>"
            monkeypatch.setitem(linecache.cache, name, (0, None, cell.splitlines(True), name))
            history.append(cell.rstrip("\n"))
            try:
                exec(compile(cell, name, "exec", dont_inherit=True), namespace)
            except (ZeroDivisionError, SyntaxError):
                continue
        return namespace

    return run


def final(found):
    """The last step's module, run on its own."""
    exec(found.steps[-1].code, namespace := {"__name__": "__main__"})
    return namespace


def test_what_a_function_uses_comes_from_other_cells(notebook):
    cells = notebook(
        "import os, math\nfrom dataclasses import dataclass\nfrom typing import *",
        "Link = Optional['Cell']\nMOD = 10",
        "@dataclass\nclass Cell:\n    value: float\n    next: Link",
        """
        def total(cell: Link) -> int:
            if cell is None:
                return 0
            return (weight(cell.value) + total(cell.next)) % MOD
        """,
        "def weight(x: int) -> int:\n    return math.isqrt(x)",
        "@dataclass\nclass Cell:\n    value: int\n    next: Link",
        "MOD += 87\nunrelated = print('noise')",
        "this is not Python (",
    )
    found = derive(cells["total"])
    assert (found.report.space, found.report.line) == ("constant", 1)
    assert not re.search(r"float|noise|\bos\b", found.steps[-1].code)
    made, cell = final(found), None
    for _ in range(3000):
        cell = made["Cell"](4, cell)
    assert made["total"](cell) == 6000 % 97


def test_the_definitions_that_are_live_count(notebook):
    cells = notebook(
        "def d(n: int) -> int:\n    return n",
        "def f(n: int) -> int:\n    return d(n) + f(n - 1) if n else 0",
        "old = f",
        "def f(n: int) -> int:\n    return d(n) * f(n - 1) if n else 1",
        "1 / 0\ndef d(n: int) -> int:\n    return 0",
    )
    assert final(derive(cells["f"]))["f"](4) == 24
    assert final(derive(cells["old"]))["f"](4) == 10


def test_a_mutual_recursion_over_two_cells(notebook):
    cells = notebook(
        "from transform import loopify as flat",
        "def even(n):\n    return n == 0 or odd(n - 1)",
        "def odd(n):\n    return n != 0 and even(n - 1)",
        "@flat\ndef down(n):\n    return down(n - 1) if n else even(5000)",
    )
    assert final(derive(cells["even"]))["even"](5000) is True
    assert derive(cells["down"]).report.rule == "tail"


def test_later_changes_to_a_name_count(notebook):
    cells = notebook(
        "def traced(g):\n    return lambda n: g(n)",
        "x = 1\n\ndef f(n):\n    return f(n - 1) if n else 0\nplain = f",
        "\n# wrap it\nf = traced(f)",
    )
    report = derive(cells["plain"]).report
    assert (report.line, report.reason) == (3, "the name f is rebound (line 2 of the cell of f)")


def test_an_old_use_of_the_functions_name_does_not_count(notebook):
    cells = notebook(
        "for f in (1, 2):\n    last = [f]", "def f(n):\n    return f(n - 1) if n else last"
    )
    exec(derive(cells["f"]).steps[-1].code, cells)
    assert cells["f"](5000) == [2]


def test_a_replaced_builtin_is_not_used(notebook):
    cells = notebook("range = 3", "def f(n: int) -> int:\n    return n * f(n - 1) if n > 0 else 1")
    exec(derive(cells["f"]).steps[-1].code, cells)
    assert cells["f"](5) == 120


def test_declarations_come_from_their_cells(notebook):
    cells = notebook(
        "START = ()",
        "# unrecurse: associative(identity=START)\ndef join(a, b):\n    return a + b",
        "def f(xs):\n    return join(xs[0], f(xs[1:])) if xs else ()",
    )
    found = derive(cells["f"])
    assert "associative(identity=START)" in found.steps[0].code
    assert final(found)["f"]([(1,), (2, 3)]) == (1, 2, 3)
    notebook("pass\ndef join(a):  # unrecurse: associative\n    return a")
    with pytest.raises(SyntaxError, match=r"two arguments.*the cell of join, line 2"):
        derive(cells["f"])

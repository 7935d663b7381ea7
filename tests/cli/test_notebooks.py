"""Jupyter notebooks: cells that see each other, magics, and JSON that stays as it was."""

import json
from pathlib import Path

import pytest

import transform

GCD = "def gcd(a, b):\n    if b == 0:  # größter\n        return a\n    return gcd(b, a % b)"
LOOP = transform.rewrite(GCD).code
EVEN = "def even(n):\n    return n == 0 or bool(odd(n - 1))"
ODD = "def odd(n):\n    return n != 0 and bool(even(n - 1))"
LAYOUTS = {
    "Jupyter": lambda content: json.dumps(content, indent=1, ensure_ascii=False) + "\n",
    "escaped": lambda content: json.dumps(content, indent=2, sort_keys=True),
    "compact": lambda content: json.dumps(content, separators=(",", ":")),
    "Windows": lambda content: "\ufeff" + json.dumps(content, indent="\t").replace("\n", "\r\n"),
    "other escapes": lambda content: json.dumps(content).replace("/", "\\/").replace(".5", ".50"),
}
CELLS = {
    "line magic": "%matplotlib inline\n{}\n%timeit -n 3 gcd(4, 6)\n",
    "shell": "!echo it's (\n{}\n!ls \\\n  -l\n!ls \\\n  -l",
    "assigned": "x = %time 1\ny, z = !ls a/b\n{}",
    "help": "gcd?\n??gcd\nos.*path*?\n{}",
    "in a block": "for i in range(3):\n    !echo {{i}}\n{}\nif gcd:\n    %time gcd(1, 2)",
    "timed cell": "\n%%time\n{}",
    "captured cell": "%%capture out\n{}",
    "look-alikes": "x = (1\n % 2\n != 3)\ny = '''\n!no (\n'''\nz = 1 \\\n % 2  # why?\n{}",
    "await": "import asyncio; x = await asyncio.sleep(0)\n{}\nasync with x as y:\n    !ls",
    "future import": "from __future__ import annotations\n{}",
    "global": "global first\n{}",
    "automagics": "# set-up\npip install x\npip install 'y>=1' z\ncd ..\nls -l\n{}\nls *.py",
    "automagic in a block": "if first:\n    cd ~/it's\n{}\ntimeit -n 3 gcd(4, 6)",
    "variables named as magics": "run = time = (\n  1)\nrun (1,\n  2)\nls -= 1\n{}",
    "prompts after the code": "{}\n>>> gcd(4, 6)\n>>> if first:\n...     !ls",
    "prompts before the code": "!echo it's (\n>>> x = 1\n{}",
    "prompts in a string": "'''\n>>> gcd = 1\n'''\n{}",
}
#: The first line's prompt, and the others'.
PROMPTS = {
    "Python": (">>> ", "... "),
    "indented": ("    >>> ", "    ... "),
    "IPython": ("In [12]: ", "    ...: "),
    "vi mode": ("[ins] In [1]: ", "         ...: "),
    "first line only": (">>> ", ""),
}
NOT_PYTHON = [
    f"%%writefile m.py\n{GCD}",
    "%%bash\nif [ a ]; then",
    "#@title Set-up\n%%bash\nif [ a ]; then",
    "In [1]: %%bash\n   ...: if [ a ]; then",
    "pip install x",
    "ls -l /",
    "cd /content/My Drive",
    "env A=1",
    ">>> ",
    ">>> pip install x",
    ">>> print('a b')\na b\n>>> 1 / 0\nTraceback (most recent call last):\n  ...\nError: it's 0",
    "In [1]: object()\nOut[1]: <object at 0x1>\n\nIn [2]: %time x = 1\nWall time: 3 µs",
]
REBINDINGS = [
    "gcd = traced(gcd)",
    "gcd = %who",
    "%time gcd = 1",
    "gcd = await x",
    "%%capture gcd\n1",
    "time gcd = 1\nx = 2",
    ">>> gcd = 1",
    ">>> gcd = 1\nsome output",
    "In [1]: gcd = 1",
]


def notebook(*sources, language="python", split=True):
    cells = [
        {
            "cell_type": "code",
            "execution_count": 1,
            "metadata": {"source": ["]"], "scale": 1.5},
            "outputs": [{"data": {"text/plain": [GCD]}, "output_type": "display_data"}],
            "source": source.splitlines(keepends=True) if split else source,
        }
        for source in sources
    ]
    return {
        "cells": [{"cell_type": "markdown", "metadata": {}, "source": [GCD]}, *cells],
        "metadata": {"kernelspec": {"language": language}},
        "nbformat": 4,
    }


@pytest.fixture
def rewrite(run):
    """Rewrite a notebook of these cells in place, and return the result and the new cells."""

    def invoke(*sources, **options):
        Path("n.ipynb").write_text(json.dumps(notebook(*sources, **options)))
        result = run("rewrite --write n.ipynb --json")
        cells = json.loads(Path("n.ipynb").read_text())["cells"][1:]
        return result, ["".join(cell["source"]) for cell in cells]

    return invoke


@pytest.mark.parametrize("split", [True, False])
@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_only_the_source_of_the_cell_changes(run, layout, split):
    def saved(code):
        return layout(notebook("x = 1", "", f"y = 1 / 2\n{code}", split=split)).encode()

    if not split and "\\/" in layout("/"):
        pytest.skip("one string is spelled anew as a whole")
    Path("n.ipynb").write_bytes(saved(GCD))
    assert run("rewrite -", saved(GCD)).stdout_bytes == saved(LOOP)
    assert run("rewrite --write n.ipynb:gcd").stderr.startswith("n.ipynb:cell 4:2 gcd  tail")
    assert Path("n.ipynb").read_bytes() == saved(LOOP)
    assert run("rewrite --check n.ipynb").exit_code == 0


@pytest.mark.parametrize("cell", CELLS.values(), ids=CELLS)
def test_what_only_ipython_accepts_is_kept(rewrite, cell):
    result, cells = rewrite("first = 1", cell.format(GCD))
    assert (result.exit_code, cells) == (0, ["first = 1", cell.format(LOOP)])


def test_an_indented_cell(rewrite):
    def indented(code):
        return "  " + code.replace("\n", "\n  ")

    assert rewrite(indented(GCD), "x = 1")[1] == [indented(LOOP), "x = 1"]


@pytest.mark.parametrize("output", ["2", "<not Python>"])
@pytest.mark.parametrize(("first", "other"), PROMPTS.values(), ids=PROMPTS)
def test_a_pasted_session_keeps_its_prompts(rewrite, first, other, output):
    def pasted(code):
        code = code.replace(":\n", ':\n    """\n    >>> gcd(4, 6)\n    """\n', 1)
        lines = first + code.replace("\n", f"\n{other}")
        return f"{first}x = 1\n{lines}\n{other.rstrip()}\n{first}gcd(4, 6)\n{output}"

    result, cells = rewrite(pasted(GCD))
    is_code = other or output == "2"  # else the function's body is taken for output too
    assert (result.exit_code, cells) == ((0, [pasted(LOOP)]) if is_code else (2, [pasted(GCD)]))
    assert ("cell 2:2 gcd" if is_code else "after function definition on line 2") in result.stderr


def test_a_line_that_grows_gets_continuation_prompts(rewrite):
    (cell,) = rewrite("In [7]: def f(n): return f(n - 1) if n else 0")[1]
    first, *others = cell.splitlines()
    assert (first, {line[:12] for line in others}) == ("In [7]: def f(n):", {"   ...:     "})


@pytest.mark.parametrize("other", NOT_PYTHON)
def test_a_cell_that_is_not_python_is_passed_over(rewrite, other):
    result, cells = rewrite(GCD, other)
    assert (result.exit_code, cells) == (0, [LOOP, other])


@pytest.mark.parametrize("later", REBINDINGS)
def test_a_later_cell_may_rebind_the_name(rewrite, later):
    result, cells = rewrite(GCD, later)
    assert cells == [GCD, later]
    assert "cell 2:1 gcd  skipped  the name gcd is rebound (cell 3, line 1)" in result.stderr


@pytest.mark.parametrize("magic", ["!echo {a}", "%time print(a)", "x = %who", "cd .."])
def test_a_function_with_a_magic_in_it_is_left_alone(rewrite, magic):
    cell = GCD.replace("    if", f"    {magic}\n    if")
    result, cells = rewrite("locals = 1", cell)
    assert cells[1] == cell
    assert (
        "a magic or shell command sees the function's variables (cell 3, line 2)" in result.stderr
    )


def test_cells_see_each_others_imports_shadows_and_functions(rewrite):
    fib = "@cache\ndef fib(n):\n    return n if n < 2 else fib(n - 1) + fib(n - 2)"
    result, cells = rewrite("from functools import cache", fib, EVEN, ODD, "len = range = None")
    functions = json.loads(result.stdout)["functions"]
    assert [(f["name"], f["cell"], f["line"], f["status"]) for f in functions] == [
        ("fib", 3, 2, "rewritten"),
        ("even", 4, 1, "rewritten"),
        ("odd", 5, 1, "rewritten"),
    ]
    names = {}
    for cell in cells:
        exec(cell, names)
    assert names["fib"](5000) == names["fib"](4999) + names["fib"](4998) > 0
    assert (names["even"](5000), names["odd"](5000)) == (True, False)


@pytest.mark.parametrize(
    "broken",
    [f"x = 1\n{line}" for line in ("y = '''", "return x", "print 'x'", "time += 1 +", ">>> a b")],
)
def test_a_broken_cell_is_an_error_beside_the_good_ones(rewrite, broken):
    result, cells = rewrite(broken, GCD)
    (error,) = json.loads(result.stdout)["errors"]
    assert (result.exit_code, cells) == (2, [broken, LOOP])
    assert (error["cell"], error["line"]) == (2, 2)
    assert "n.ipynb:cell 2:2: error: " in result.stderr


def test_another_kernel_is_no_error(rewrite):
    result, cells = rewrite(GCD, "x <- c(1", language="R")
    assert (result.exit_code, cells[0]) == (0, GCD)
    assert result.stderr == "n.ipynb: left alone: its kernel runs R\n"


@pytest.mark.parametrize(
    "text",
    [
        "",
        '{"cells": [',
        "[]",
        '{"worksheets": []}',
        '{"cells": [{"cell_type": "code"}]}',
        "[" * 9999,
    ],
    ids=lambda text: text[:20],
)
def test_a_damaged_notebook_gets_one_line(run, text):
    Path("n.ipynb").write_text(text)
    result = run("scan n.ipynb")
    (line,) = result.stderr.splitlines()
    assert result.exit_code == 2
    assert "notebook" in line.partition(": error: ")[2]


def test_a_listing_shows_the_changed_cells(run):
    Path("p").mkdir()
    Path("p/n.ipynb").write_text(json.dumps(notebook("x = 1", GCD)))
    assert run("rewrite p").stdout == f"# ==> {Path('p/n.ipynb')}:cell 3 <==\n{LOOP}\n"


@pytest.mark.parametrize("command", ["explain", "check", "rewrite --verify --write"])
def test_commands_that_need_a_module_say_so(run, command):
    Path("n.ipynb").write_text(json.dumps(notebook(GCD)))
    result = run(f"{command} n.ipynb")
    assert result.exit_code == 2
    assert "jupyter nbconvert --to script" in result.stderr

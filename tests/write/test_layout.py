"""The output follows the project's layout, and a file that passed a formatter still does."""

import ast
import json
import subprocess
import sys

import black
import libcst as cst
import pytest
from libcst.codemod import CodemodContext

import transform
from tests.rules.tables import cases, compare
from transform.codemod import UnrecurseCommand
from transform.write.layout import formatters
from transform.write.layout.style import style_of

WIDE = """\
def walk(number_of_levels, first_long_argument, second_long_argument):
    if number_of_levels <= 0:
        return first_long_argument
    {line}
    return walk(
        number_of_levels - 1,
        second_long_argument + first_long_argument,
        first_long_argument * 2,
    )
"""
#: Each is as long as a line can be, and gets indented further.
FULL = {
    "a call": "print(first_long_argument, second_long_argument, number_of_levels, 123456789012345)",
    "a comment": "# " + "seven ch " * 9 + "a",
    "a comment beside": "print(number_of_levels)  # " + "seven ch " * 6 + "end",
    "a message": 'print(\n        "' + "seven ch " * 8 + 'ending"\n    )',
    "a message with fields": 'print(\n        f"' + "{1 + 1:>4} " * 7 + '"\n    )',
    "a comment in brackets": "print(\n        # " + "seven ch " * 8 + "ending\n        1\n    )",
}
SHAPES = {
    "a slice and a power": "def f(xs, i: int):\n    return f(xs[i + 1 :], i**2) if xs else i\n",
    "an inner definition": (
        "def f(n):\n    try:\n        return f(n - 1) + f(n - 2) if n > 0 else 1 / n\n"
        "    except ZeroDivisionError:\n        return 1\n"
    ),
    "definitions beside methods": (
        "class A:\n    def f(self, n: int = 0) -> int:\n        return n and -self.g(n - 1)\n\n"
        "    def g(self, n: int) -> int:\n        return n and self.f(n - 1) + self.g(n - 1)\n"
    ),
    "an import": "def f(n, len=3):\n    return 0.0 if n <= 0 else f(n - 1) / 2 + n * len\n",
    **{name: WIDE.format(line=line) for name, line in FULL.items()},
}
PLAIN = WIDE.format(line="print(number_of_levels)")
BY_HAND = WIDE.format(line="print( 1,\n          2 )\n    " + FULL["a call"])


def ruff(*arguments, text="", folder=None):
    command = [sys.executable, "-m", "ruff", *arguments, "-"]
    return subprocess.run(command, input=text, cwd=folder, capture_output=True, text=True).stdout


def widest(code):
    return max(map(len, code.expandtabs(4).splitlines()))


def unformatted(source, **options):
    return transform.rewrite(source, formatted=False, **options).code


def has_its_tree(code, source, **options):
    return ast.dump(ast.parse(code)) == ast.dump(ast.parse(unformatted(source, **options)))


@pytest.mark.parametrize("rule", [None, "frames"])
@cases(SHAPES)
def test_a_formatted_file_stays_so(case, rule):
    def is_clean(text):
        by_black = black.format_str(text, mode=black.Mode())
        return by_black == text == ruff("format", "--isolated", text=text) and widest(text) <= 88

    assert is_clean(case)
    code = transform.rewrite(case, rule=rule).code
    assert code != case
    assert is_clean(code)
    assert has_its_tree(code, case, rule=rule)


RUFF_SETTINGS = {
    "narrow": ("pyproject.toml", "[tool.ruff]\nline-length = 60"),
    "wide": ("ruff.toml", "line-length = 130"),
    "single quotes": (".ruff.toml", "[format]\nquote-style = 'single'"),
    "tabs": ("ruff.toml", "indent-width = 8\n[format]\nindent-style = 'tab'"),
    "two spaces": ("ruff.toml", "indent-width = 2"),
    "no magic comma": ("ruff.toml", "format.skip-magic-trailing-comma = true"),
    "extended": ("ruff.toml", "extend = 'base.toml'"),
}


@cases(RUFF_SETTINGS)
def test_the_settings_of_ruff_are_followed(case, tmp_path):
    (tmp_path / case[0]).write_text(case[1])
    (tmp_path / "base.toml").write_text("line-length = 50")
    (folder := tmp_path / "inner").mkdir()
    source = ruff("format", text=SHAPES["a call"], folder=folder)
    code = transform.rewrite(source, project=folder, max_depth=9).code
    assert "RecursionError" in code
    assert ruff("format", text=code, folder=folder) == code


@pytest.mark.parametrize("name", ["pyproject.toml", ".pre-commit-config.yaml"])
def test_black_decides_in_its_own_project(tmp_path, name):
    (tmp_path / name).write_text("[tool.black]" if "toml" in name else "- id: black")
    line = "assert first_long_argument is not second_long_argument, 'these two are the very same'"
    source = WIDE.format(line=line.replace("'", '"').replace("very ", "one "))
    code = transform.rewrite(source, project=tmp_path).code
    assert black.format_str(source, mode=black.Mode()) == source
    assert black.format_str(code, mode=black.Mode()) == code != transform.rewrite(source).code


def test_a_definition_that_only_black_leaves_alone_stays_so():
    source = SHAPES["a slice and a power"].replace("\n", '\n    print("a" "b")\n', 1)
    code = transform.rewrite(source, rule="frames").code
    assert ruff("format", "--isolated", text=source) != source
    assert black.format_str(code, mode=black.Mode()) == code


def test_in_other_files_only_what_has_become_too_long_is_wrapped():
    code = transform.rewrite(BY_HAND).code
    assert "        print( 1,\n              2 )\n" in code
    assert widest(code) <= 88 < widest(unformatted(BY_HAND))
    compare(BY_HAND, code)


def test_a_line_that_was_too_long_already_stays():
    line = FULL["a call"].replace("(", "( ", 1) + "  # " + "word " * 20 + "end"
    assert line in transform.rewrite(WIDE.format(line=line)).code


@pytest.mark.parametrize(
    ("name", "text", "width"),
    [
        (".flake8", "[flake8]\nmax-line-length = 70", 70),
        ("setup.cfg", "[other]\nmax-line-length = 9\n[pycodestyle]\nmax_line_length=120", 120),
        ("pyproject.toml", "[tool.black]\nline_length = 99\n[tool.ruff]\nline-length = 120", 99),
        ("pyproject.toml", "[tool.ruff]\nline-length = [true]", 88),
        ("ruff.toml", "extend = 'ruff.toml'", 88),
        ("ruff.toml", "not TOML", 88),
    ],
)
def test_the_width_that_settings_give(tmp_path, name, text, width):
    (tmp_path / name).write_text(text)
    assert style_of("print(1,\n      2)\n", str(tmp_path)).width == width


def test_settings_outside_the_repository_do_not_count(tmp_path):
    (tmp_path / "ruff.toml").write_text("line-length = 50")
    (tmp_path / "inner/.git").mkdir(parents=True)
    assert style_of("", str(tmp_path / "inner")).width == 88


@pytest.mark.parametrize(
    ("source", "width"),
    [
        ("x = 1\n", 88),
        (f"f({'a' * 92})\n", 100),
        (f"f({'a' * 110})\n", 120),
        (f"x = '{'a' * 110}'\n# f({'a' * 110})\n'''\nf({'a' * 110})\n'''\n", 88),
        (f"f(\n    {'a' * 80}\n)\n", 79),
        (f"f(\n    {'a' * 80},\n)\n", 88),
    ],
)
def test_the_width_that_a_source_shows(source, width):
    assert style_of(source, None).width == width


@pytest.mark.parametrize("quote", "'\"")
def test_new_strings_get_the_usual_quotes(quote):
    code = transform.rewrite(f"x = {quote}a{quote}\n{PLAIN}", max_depth=9).code
    assert {"'", '"'} & set(code) == {quote}


@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_line_endings_stay(ending):
    code = transform.rewrite(BY_HAND.replace("\n", ending)).code
    assert code == transform.rewrite(BY_HAND).code.replace("\n", ending)


def test_wide_characters_count_twice():
    line = f'print("{"木" * 20}", "{"木" * 15}")'
    assert line not in transform.rewrite(WIDE.format(line=line)).code


@pytest.mark.parametrize(
    "source",
    [
        WIDE.format(line=f"# fmt: off\n    {FULL['a call']}\n    # fmt: on"),
        WIDE.format(line=f"{FULL['a call']}  # fmt: skip"),
        "# fmt: off\n" + SHAPES["a call"],
    ],
)
def test_what_is_kept_from_the_formatter_stays(source):
    assert FULL["a call"] in transform.rewrite(source).code


def test_the_value_of_an_inner_docstring_stays():
    inner = 'def g():\n        """One.\n\n        Two.\n        """\n\n    print(g.__doc__)'
    source = WIDE.format(line=inner).replace("argument\n    def", "argument\n\n    def")
    code = transform.rewrite(source).code
    assert widest(code) <= 88
    assert has_its_tree(code, source)


def test_a_long_with_needs_no_newer_python():
    line = "with open(first_long_argument) as one_file, open(second_long_argument) as other_one:"
    code = transform.rewrite(WIDE.format(line=f"{line}\n        pass")).code
    assert line not in code
    assert "with (" not in code


@pytest.mark.parametrize("answer", [OSError(), ["x = (\n"] * 2, []])
def test_a_formatter_that_fails_leaves_right_code(monkeypatch, answer):
    def fail(texts, style):
        if isinstance(answer, Exception):
            raise answer
        return answer

    monkeypatch.setattr(formatters, "_FORMATTERS", {"ruff": fail, "black": fail})
    assert transform.rewrite(PLAIN).code == unformatted(PLAIN)


def test_a_formatter_that_changes_the_tree_is_not_heeded(monkeypatch):
    def change(texts, style):
        return [text.replace("while", "if") for text in texts]

    monkeypatch.setitem(formatters._FORMATTERS, "ruff", change)
    assert transform.rewrite(PLAIN).code == unformatted(PLAIN)


def test_a_module_takes_one_process_and_an_unformatted_one_often_none(monkeypatch):
    run, commands = subprocess.run, []
    monkeypatch.setattr(subprocess, "run", lambda c, **k: commands.append(c) or run(c, **k))
    transform.rewrite(PLAIN + "\n\n" + PLAIN.replace("walk", "other"))
    transform.rewrite("print(1,\n      2)\n" + SHAPES["a slice and a power"])
    assert len(commands) == 1


def test_every_door_gives_the_same_layout(tmp_path):
    (tmp_path / "ruff.toml").write_text("line-length = 70")
    source = ruff("format", text=PLAIN, folder=tmp_path)
    code = transform.rewrite(source, project=tmp_path).code
    assert widest(code) <= 70
    cell = {"cell_type": "code", "metadata": {}, "outputs": [], "source": source}
    (notebook := tmp_path / "n.ipynb").write_text(json.dumps({"nbformat": 4, "cells": [cell]}))
    (file := tmp_path / "m.py").write_text(source)
    subprocess.run([sys.executable, "-m", "unrecurse", "rewrite", "--write", tmp_path], check=True)
    assert file.read_text() == code
    assert "".join(json.loads(notebook.read_text())["cells"][0]["source"]) == code
    codemod = UnrecurseCommand(CodemodContext(filename=str(file)))
    assert codemod.transform_module(cst.parse_module(source)).code == code
    visited = cst.parse_module(PLAIN).visit(transform.AccumulatorTransformer())
    assert visited.code == transform.rewrite(PLAIN).code != unformatted(PLAIN)


NOTES = {
    "an attribute": (
        "return g(f(n - 1), n.odd)  # type: ignore[attr-defined]",
        {"n.odd": "# type: ignore[attr-defined]"},
    ),
    "two codes": (
        "return g(n == None, f(n.odd), f(-n))  # type: ignore[attr-defined]  # noqa: E711",
        {"n.odd": "# type: ignore[attr-defined]", "n == None": "# noqa: E711"},
    ),
    "an argument that is now assigned": (
        "return f(n.odd)  # type: ignore[arg-type]",
        {"n.odd": "# type: ignore[assignment]"},
    ),
    "a variable": ("return [f(-l) for l in g(n)]  # noqa: E741", {"for l in": "# noqa: E741"}),
    "a wrapped line": (
        f"print({'1' * 34}, {'2' * 34}, n.odd)  # type: ignore[attr-defined]\n    return f(n - 1)",
        {"n.odd": "# type: ignore[attr-defined]"},
    ),
    "a wrapped call": (
        f"odd({'1' * 38}, {'2' * 39})  # type: ignore\n    return f(n - 1)",
        {"odd(": "# type: ignore"},
    ),
}


@cases(NOTES)
def test_a_note_stands_only_where_it_can_apply(case):
    body, wanted = case
    code = transform.rewrite(f"def f(n):\n    if n <= 0:\n        return 0\n    {body}\n").code
    noted = [line for line in code.splitlines() if "# type" in line or "# noqa" in line]
    assert len(noted) <= len(wanted)
    for part, note in wanted.items():
        assert any(part in line and note in line for line in noted), code
    assert ruff("format", "--isolated", text=code) == code


@pytest.mark.parametrize(
    ("other", "hint"),
    [
        ("", "nothing uses the import of reduce now"),
        ("x = reduce", None),
        ("__all__ = ['reduce']", None),
    ],
)
def test_an_import_that_has_lost_its_use_is_named(other, hint):
    body = "return reduce(lambda a, b: g(a, f(b)), t, 0)"
    source = f"from functools import reduce\n{other}\ndef f(t):\n    {body}\n"
    assert [function.hint for function in transform.rewrite(source).functions] == [hint]

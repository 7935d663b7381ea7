"""Code that a rule need not touch stays as it was written, and comments keep their subject."""

import subprocess
import sys

import coverage
import pytest

import transform
from tests.rules.tables import cases, compare

#: Each goes into a function as it is, and must come out so.
UNTOUCHED = {
    "an empty branch": "if n % 2:\n    pass  # odd\nelse:\n    print(n)  # even",
    "an if under an else": "if n == 1:\n    print(1)\nelse:\n    if n == 2:\n        print(2)",
    "one line": "if n > 3 : print( n );print(-n)   # two",
    "a negated test": "if not n == 2:\n    print(n)",
    "a needless continue": "for k in range(n):\n    print(k)\n    continue",
    "quotes and digits": "print('a', \"b\", r'''c''', 0x10, 1_000, 1e3, f'{n!r:>{n}}')",
    "parentheses": "print((n), ((n + 1)) * 2, (\n    n,  # first\n    n,\n))",
    "a space before a colon": "try:\n    1 / (n - 2)\nexcept ZeroDivisionError :\n    print(n)",
    "a bracketed target": "(a): int = n",
    "a pass": "pass\nprint(n)",
    "a long assignment": "n = n + 0",
    "a case": "match n:\n    # small\n    case 1|2 : print(n)\n    case _:\n        pass",
}
AROUND = {
    "tail": "return f(n - 1)",
    "stack": "print(f(n - 1))",
    "frames": "print(f(n - 1), f(n - 2))",
}


def indented(text, levels):
    return "".join(f"{'    ' * levels}{line}\n" for line in text.splitlines())


def function(*parts):
    return "def f(n):\n" + indented("\n".join(parts), 1)


@pytest.mark.parametrize("rule", AROUND)
@cases(UNTOUCHED)
def test_untouched_code_stays_as_written(case, rule):
    source = function("if n <= 0:\n    return 0", case, AROUND[rule])
    result = transform.rewrite(source, rule=rule)
    assert result.functions[0].rule == rule
    assert any(indented(case, levels) in result.code for levels in (1, 2, 3))
    compare(source, result.code, largest=8)


def test_a_branch_that_is_empty_on_purpose_is_not_turned_round():
    branches = "if n <= 0:\n    pass  # done\nelse:\n    print(n)  # more\n    f(n - 1)"
    code = transform.rewrite(function(branches, "print(-n)")).code
    lines = code.splitlines()
    assert [line.strip() for line in lines if "# more" in line] == ["print(n)  # more"]
    assert next(len(line) - len(line.lstrip()) for line in lines if "# done" in line) == 4


def test_a_continue_in_a_loop_with_a_call_stays():
    skip = "if k == 1:\n    # not this one\n    continue"
    source = function("for k in range(n):", indented(f"{skip}\nprint(k)\nf(k)", 1))
    code = transform.rewrite(source).code
    assert indented(skip, 3) in code
    compare(source, code, largest=8)


@pytest.mark.parametrize("start", ["\f", "\\\n", "  \f"])
def test_an_odd_start_of_a_line_is_no_obstacle(start):
    source = f'def f(n):\n    s = """\n{start} """\n{start}    return f(n - 1) if n > 0 else s\n'
    code = transform.rewrite(source).code
    assert "while" in code
    compare(source, code)


def excluded(tmp_path, code):
    """The lines that coverage leaves out."""
    (file := tmp_path / "m.py").write_text(code)
    numbers = coverage.Coverage(data_file=None, config_file=False).analysis2(str(file))[2]
    return [code.splitlines()[number - 1].partition("#")[0].strip() for number in numbers]


NOT_COVERED = {
    "on the base test": (
        "if n <= 0:  # pragma: no cover\n    print('end')\n    return 0\nprint(n)\nreturn f(n - 1)",
        ["print('end')", "return 0"],
    ),
    "on a one-line base": (
        "if n == 0: return 7  # pragma: no cover\nreturn f(n - 1)",
        ["return 7"],
    ),
    "on a base that becomes a first value": (
        "if n <= 0:  # pragma: no cover\n    return 0\nreturn K.step + f(n - 1)",
        ["result = 0"],
    ),
    "on a guard": (
        "if n < 0:  # pragma: no cover\n    raise ValueError\nreturn f(n - 1) if n else 0",
        ["if n < 0:", "raise ValueError"],
    ),
    "on a loop that the function's start moves into": (
        "print(n)\nfor k in n:  # pragma: no cover\n    f(k)\n    print(k)",
        ["stack.append((k, remaining))", "print(k)"],
    ),
    "on a branch that is taken up again": (
        "if n == 0:\n    return 0\nif n % 9:  # pragma: no cover\n    return -f(n - 1)\n"
        "return g(f(n - 2))",
        ["if n % 9:", "stack.append(1)", "n -= 1", "result = -result"],
    ),
    "on a branch with a call": (
        "if n == 0:\n    return 0\nif n > 99:  # pragma: no cover\n    return f(n // 2)\n"
        "return f(n - 1)",
        ["if n > 99:", "n //= 2"],
    ),
}


@cases(NOT_COVERED)
def test_coverage_leaves_out_what_it_did_and_no_more(case, tmp_path):
    body, lines = case
    assert excluded(tmp_path, transform.rewrite(function(body), assume={"n": "int"}).code) == lines


@pytest.mark.parametrize("note", ["# type: ignore[name-defined]", "# noqa: F821"])
@pytest.mark.parametrize(
    "body",
    [
        "if odd(n):  NOTE\n    return 0\nreturn f(n - 1)",
        "if n <= 0:\n    return odd(n)  NOTE\nreturn 1 + f(n - 1)",
        "if n <= 0:\n    return 0\nreturn f(odd(n))  NOTE",
        "if n <= 0:\n    return 0\nreturn [odd(n), f(n - 1), odd(-n)]  NOTE",
        "if n <= 0:\n    return 0\nreturn max(\n    f(n - 1),\n    odd(n),  NOTE\n)",
        "return [f(k) for k in odd(n) if odd(k)]  NOTE",
    ],
)
def test_a_note_to_a_linter_follows_its_expression(body, note):
    code = transform.rewrite(function(body.replace("NOTE", note))).code
    assert " f(" not in code.replace("def f(", "")
    assert {note in line for line in code.splitlines() if "odd(" in line} == {True}


@pytest.mark.parametrize(
    ("first", "second", "both"),
    [
        ("# type: ignore[a]", "# type: ignore[b, a]", "# type: ignore[a, b]"),
        ("# type: ignore[a]", "# type: ignore", "# type: ignore"),
        ("# noqa: F821", "# noqa: E711", "# noqa: F821, E711"),
        ("# noqa: F821", "# type: ignore", "# type: ignore  # noqa: F821"),
    ],
)
def test_notes_that_come_to_share_a_line_are_merged(first, second, both):
    call = f"return f(\n        g(b),  {first}\n        h(a),  {second}\n    )"
    code = transform.rewrite(f"def f(a, b):\n    if a:\n        return b\n    {call}\n").code
    assert f"a, b = g(b), h(a)  {both}\n" in code


def test_the_comment_of_a_vanished_statement_stays_out_of_the_other_branch():
    source = function("if n < 2:\n    return n\nreturn f(n - 1) + f(n - 2)  # both")
    assert "\n    # both\n" in transform.rewrite(source, assume={"n": "int"}, fast=True).code


def test_a_changed_f_string_keeps_its_quotes():
    assert "f'<{" in transform.rewrite(function("return f'<{f(n - 1)}>' if n else 1")).code


@pytest.mark.parametrize(("call", "is_loaded"), [("g", False), ("f", True)])
def test_libcst_is_loaded_only_for_recursion(tmp_path, call, is_loaded):
    (file := tmp_path / "m.py").write_text(function(f"return n and {call}(n - 1)"))
    command = [sys.executable, "-X", "importtime", "-m", "unrecurse", "rewrite", str(file)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (" libcst\n" in done.stderr) == is_loaded

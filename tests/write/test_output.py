"""What a rewrite keeps of the user's text, and the names that it brings in."""

import re

import pytest

import transform
from tests.rules.tables import cases, compare

COMMENTED = {
    "tail": '''\
def f(a, b):  # on the def
    """Greatest common divisor.

    Kept   as \\t written.
    """
    # before the test
    if b == 0:  # on the test
        # before the base
        return a  # on the base
    # before the call
    return f(b, a % b)  # on the call
''',
    "accumulator": """\
def f(n):
    r'''Factorial.'''
    if n < 0:  # on the guard
        raise ValueError(n)  # on the raise
    # before the test
    if n <= 1:
        return 1  # on the base
    else:  # on the else
        # before the call
        below = f(n - 1)  # on the call
        # before the step
        return n * below  # on the step
""",
    "triple": """\
def f(a, b):
    "Extended gcd."
    if b == 0:
        x = 1  # on a part of the base
        return a, x, 0  # on the base
    g, x, y = f(
        b,  # on an argument
        a % b,
    )
    # before a temporary
    t = x - a // b * y  # on a temporary
    return g, y, t  # on the step
    # at the end
""",
    "stack": """\
def f(n):
    '''Harmonic number.'''
    if n <= 0:
        return 0.0  # on the base
    # before the call
    below = f(n - 1)  # on the call
    return below + 1 / n  # on the step
""",
}
LAYOUTS = {
    "one-line def": "def f(n): return 1 if n <= 0 else n * f(n - 1)\n",
    "one-line def with a docstring": 'def f(n): "Doc."; return n if n <= 0 else f(n - 2)  # c\n',
    "one-line if": "def f(n):\n    if n <= 0: return 0\n    r = f(n - 1); return n - r\n",
    "no last newline": "def f(n):\n    return 0 if n <= 0 else n + f(n - 1)",
    "tabs": "def f(n):\n\tif n <= 0:\n\t\treturn 0\n\treturn n + f(n - 1)\n",
    "two spaces": "def f(n):\n  if n <= 0:\n    return 0\n  return n + f(n - 1)\n",
    "CRLF": "def f(n):\r\n    if n <= 0:\r\n        return 0\r\n    return n + f(n - 1)\r\n",
    "backslash": "def f(n):\n    return 0 if n <= 0 else \\\n        n + f(n - 1)\n",
    "long signature": "def f(\n    n,  # c\n) -> int:\n    return 0 if n <= 0 else n + f(n - 1)\n",
    "text over two lines": 'def f(n):\n    return "" if n <= 0 else """a\n  b""" + f(n - 1)\n',
    "wide characters": 'def f(n): é = "é→"; return é if n <= 0 else f(n - 1) + "→"\n',
}
SHADOWING = {
    "tuple as a global": "tuple = 3\ndef f(n):\n    return () if n <= 0 else (n,) + f(n - 1)\n",
    "set as a parameter": "def f(set):\n    return {0} if set <= 0 else {set} | f(set - 1)\n",
    "max as a variable": """\
def f(xs: list[int]):
    if len(xs) == 1:
        return xs[0]
    max = f(xs[1:])
    return max if max > xs[0] else xs[0]
""",
    "max as the user's function": """\
def max(a, b):
    return a - b
def f(n):
    return 0 if n <= 0 else max(n, f(n - 1))
""",
    "reversed and len as globals": """\
reversed = len = range = None
def f(n):
    return 0.0 if n <= 0 else f(n - 1) / 2 + n
""",
    "accumulator names taken": """\
acc = 2
def f(total):
    return 0 if total <= 0 else total * acc + f(total - 1)
""",
    "coefficient names taken": """\
q = 1
def f(x0, y1):
    if y1 == 0:
        return x0, q, 0
    g, x, y = f(y1, x0 % y1)
    return g, y, x - x0 // y1 * y
""",
    "stack names taken": """\
def f(stack, result):
    return result / 3 if stack <= 0 else f(stack - 1, result) / stack
""",
}


@cases(COMMENTED | LAYOUTS | SHADOWING)
def test_equivalent_and_a_second_run_changes_nothing(case):
    code = transform.rewrite(case).code
    compare(case, code)
    again = transform.rewrite(code)
    assert (again.code, again.functions) == (code, [])


@pytest.mark.parametrize("rule", COMMENTED)
def test_each_comment_stays_once(rule):
    result = transform.rewrite(COMMENTED[rule], rule=rule)
    assert result.functions[0].rule == rule
    old, new = (re.findall(r"# (?!Assumes)[^#\n]*\w", t) for t in (COMMENTED[rule], result.code))
    assert sorted(new) == sorted(old)


@cases(COMMENTED)
def test_the_header_and_docstring_stay_as_written(case):
    head = re.match(r"""(?s).*["']\n""", case).group()
    assert transform.rewrite(case).code.startswith(head)


def test_a_comment_stays_with_its_statement():
    code = transform.rewrite(COMMENTED["tail"]).code
    assert "    # before the call\n        a, b = b, a % b  # on the call\n" in code
    assert "    # on the test\n    # before the base\n    return a  # on the base\n" in code


def test_blank_lines_between_statements_stay():
    source = "def f(n):\n    print(n)\n\n    print(-n)\n    if n > 0:\n        f(n - 1)\n"
    assert "        print(n)\n\n        print(-n)\n" in transform.rewrite(source).code


def test_text_around_the_function_stays():
    before, after = "x  =  ( 1 )\n\f\n\n\n", "\n\n\n\n# next\ny=2 ;z = 3\t\n"
    code = transform.rewrite(before + LAYOUTS["two spaces"] + after).code
    assert code == before + transform.rewrite(LAYOUTS["two spaces"]).code + after


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("tabs", "\n\t\t\ttotal += i\n"),
        ("two spaces", "\n      total += i\n"),
        ("CRLF", " += i\r\n"),
    ],
)
def test_new_lines_follow_the_layout(name, line):
    assert line in transform.rewrite(LAYOUTS[name]).code


def test_the_output_does_not_depend_on_an_interactive_session(monkeypatch):
    monkeypatch.setattr("builtins._", 1, raising=False)
    source = "def f(x: int, n: int):\n    return 1 if n <= 0 else x * f(x, n - 1)\n"
    assert "for _ in range(n):" in transform.rewrite(source).code


def test_arithmetic_under_a_bit_operator_keeps_its_parentheses():
    source = "def f(s):\n    return 7 if not s else (f(s[:-1]) * 33 + ord(s[-1])) & 255\n"
    assert "= (result * 33 + ord(s[-1])) & 255\n" in transform.rewrite(source).code

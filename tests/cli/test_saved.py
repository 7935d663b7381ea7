"""Files as people save them: every rule gives what it gives for a clean file."""

import ast
import itertools
import re
from pathlib import Path

import pytest

import transform

CLEAN = '''\
def gcd(a, b):
    """Größter gemeinsamer Teiler."""
    if b == 0:  # fertig
        return a

    return gcd(b, a % b)
def größe(n):
    if n == 0: return 1
    return n * größe(n - 1)
def egcd(a, b):
    if b == 0:
        return a, 1, 0
    g, x, y = egcd(b, a % b)
    return g, y, x - (a // b) * y
def even(n):
    return not even(n - 1) if n else True
def power(x, n):
    return power(x, n // 2) ** 2 * x ** (n % 2) if n else 1.0
def nested(n):
    return [n, nested(n - 1)] if n else []
def fib(n):
    return n if n < 2 else fib(n - 1) + fib(n - 2)
def count(t):
    return 1 + sum(count(c) for c in t.children)
def expr(t):
    if not t:
        return """é
  a\\
 b"""
    return term(t[0]) + term(t[1])
def term(t):
    with t:
        return "é" + expr(t)
def marked(n):
    if n:
        for x in marked(n - 1):
            print((yield x))
class Tree:
    def show(self, out):
        for child in self.children:
            child.show(out)
        out.append(f"""é {self}
 """)
'''
#: What each does to the clean file, it should do to the result.
CONVENTIONS = {
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace("    ", "\t").encode(),
    "two spaces": lambda text: text.replace("    ", "  ").encode(),
    "no final newline": lambda text: text.removesuffix("\n").encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "cp1252": lambda text: f"# coding: cp1252\n# €\n{text}".encode("cp1252"),
}
ODDITIES = {
    "mixed endings": "".join(
        map("".join, zip(CLEAN.splitlines(), itertools.cycle(["\r", "\r\n", "\n"]), strict=False))
    ),
    "form feeds before lines": re.sub(r"(?m)^(?= *(def|return) )", "\f", CLEAN),
    "form feeds within lines": CLEAN.replace("return ", "return\f").replace(":\n", ":\f\n"),
    "separators in a comment": CLEAN.replace("fertig", "a\fb\x85c\u2028d"),
    "a folded name": CLEAN.replace("fib", "\N{LATIN SMALL LIGATURE FI}b"),
}


@pytest.fixture(scope="module")
def result():
    return transform.rewrite(CLEAN)


def test_the_sample_meets_every_rule(result):
    assert {function.rule for function in result.functions} == set(transform.RULE_NAMES)


@pytest.mark.parametrize("save", CONVENTIONS.values(), ids=CONVENTIONS)
def test_new_lines_follow_the_file(run, result, save):
    assert run("rewrite -", save(CLEAN)).stdout_bytes == save(result.code)


@pytest.mark.parametrize("text", ODDITIES.values(), ids=ODDITIES)
def test_oddities_change_nothing(run, result, text):
    before, after = b"\f(a): int = 1 \r\n", b"\ftry: pass\rexcept E : pass\r"
    Path("odd.py").write_bytes(before + text.encode() + after)
    new = run("rewrite odd.py").stdout_bytes
    assert new.startswith(before) and new.endswith(after)
    assert ast.dump(ast.parse(new[len(before) : -len(after)])) == ast.dump(ast.parse(result.code))

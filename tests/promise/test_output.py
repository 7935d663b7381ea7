"""The output needs no newer Python than its input, and reads no name that nothing binds."""

import ast
import subprocess
import textwrap
from pathlib import Path

import pytest

import transform
from tests.rules.tables import cases
from tests.support import load
from transform.analysis.grammar import check_grammar
from transform.model.refusal import Refusal
from transform.model.rewrite import Rewrite
from transform.rules import tail
from transform.syntax import tree
from transform.syntax.templates import code

#: Each has a text that its output must not have, as Python 3.7 would reject it.
OLD = {
    "an_override_with_keywords": (
        """
        class A:
            def even(self, n, **kw): return kw if n == 0 else {**self.odd(n - 1, method=n)}
            def odd(self, n, **kw): return kw if n == 0 else {**self.even(n - 1, **kw)}
        def probe(): return A().even(4, depth=1)
        """,
        "/",
    ),
    "a_generator_that_is_looped_over": (
        """
        def g(n):
            if n:
                for x in g(n - 1): yield -x
                else: yield 0
            yield n
        def probe(): return list(g(3))
        """,
        ":=",
    ),
    "an_asynchronous_loop": (
        """
        import asyncio
        async def below(n):
            for i in range(n): yield i
        async def f(n):
            total = 1
            async for i in below(n): total += await f(i)
            return total
        def probe(): return asyncio.run(f(4))
        """,
        " aiter(",
    ),
    "stars": (
        """
        def f(xs, d): return (*xs, d[(*xs, len(f(xs[1:], d)))]) if xs else ()
        def probe(): return f([1], {(1, 0): 2})
        """,
        "[*xs, len",
    ),
    "quotes": (
        """
        def f(d, n: int) -> str:
            return "" if n <= 0 else f'<li class="{d["cls"]}">{n}</li>' + f(d, n - 1)
        def g(d, n: int) -> str:
            return "" if n <= 0 else f'''{f"{d['cls']}{n}"}\\n"{{{n!r:>{n}}' ''' + g(d, n - 1)
        def probe(): return f({"cls": "a"}, 2), g({"cls": "a"}, 2)
        """,
        "{d['cls']}\">",
    ),
    "a_return_in_finally": (
        """
        def f(n):
            if n == 0: return 0
            r = f(n - 1)
            try: r += 1
            finally:
                if r > 2: return -r
            return r
        def probe(): return f(5)
        """,
        "continue\n        result",
    ),
}
#: Python 3.7 itself, where pyenv has it.
OLDEST = next(Path.home().glob(".pyenv/versions/3.7*/bin/python"), None)


@pytest.mark.filterwarnings("ignore::SyntaxWarning")
@pytest.mark.parametrize("limit", [None, 50])
@cases(OLD)
def test_old_pythons_read_the_output(case, limit):
    source = textwrap.dedent(case[0])
    result = transform.rewrite(source, max_depth=limit)
    assert result.functions[-1].status == "rewritten"
    ast.parse(result.code, feature_version=(3, 7))
    assert case[1] not in result.code
    expected = load(source).probe()
    assert load(result.code).probe() == expected
    if OLDEST:
        command = [OLDEST, "-c", f"{result.code}\nprint(probe())"]
        assert subprocess.run(command, capture_output=True, text=True).stdout == f"{expected}\n"


GCD = "def gcd(a, b):\n    return a if b == 0 else gcd(b, a % b)\n"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("return stray", "would read stray, which nothing binds"),
        ("return (c := a)", "would need Python 3.8"),
    ],
)
def test_a_faulty_rule_cannot_reach_a_file(monkeypatch, text, reason):
    faulty = Rewrite(code(text), "constant", list)
    monkeypatch.setattr(tail, "rewrite", lambda subject: {subject.targets[0]: faulty})
    result = transform.rewrite(GCD, rule="tail")
    assert result.code == GCD
    assert reason in result.functions[0].reason


def test_an_unknown_node_is_refused():
    class Novel(ast.Name):
        pass

    (function,) = ast.parse(GCD).body
    check_grammar(function)
    with pytest.raises(Refusal, match="is not supported"):
        check_grammar(tree.replace(function, body=[ast.Return(Novel("a", ast.Load()))]))

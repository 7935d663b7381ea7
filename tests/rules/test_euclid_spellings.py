"""Extended Euclid as people write it, without annotations."""

import ast
import itertools
import re

import pytest

import transform
from tests.rules.tables import assert_declined, assert_rewritten, body, cases, module, rewritten
from transform.check.process.limits import recursion_limit

CLASSIC = {
    "textbook": """
        def f(a, b):
            if b == 0:
                return a, 1, 0
            g, x, y = f(b, a % b)
            return g, y, x - (a // b) * y
    """,
    "base on a, names swapped in the unpacking": """
        def f(a, b):
            if a == 0:
                return (b, 0, 1)
            else:
                g, y, x = f(b % a, a)
                return (g, x - (b // a) * y, y)
    """,
    "base on a, with temporaries": """
        def f(a, b):
            # Base Case
            if a == 0:
                return b, 0, 1
            gcd, x1, y1 = f(b % a, a)
            # Update x and y using results of recursive
            # call
            x = y1 - (b // a) * x1
            y = x1
            return gcd, x, y
    """,
    "base case last": """
        def f(a, b):
            if b > 0:
                y, x, d = f(b, a % b)
                return x, y - a // b * x, d
            else:
                return 1, 0, a
    """,
    "base on both": """
        def f(a, b):
            if a == 0:
                return b, 0, 1
            if b == 0:
                return a, 1, 0
            r = f(b, a % b)
            return r[0], r[2], r[1] - (a // b) * r[2]
    """,
    "base on the remainder, only x and y": """
        def f(a, b):
            if a % b == 0:
                return 0, 1
            x, y = f(b, a % b)
            return y, x - y * (a // b)
    """,
    "quotient and remainder first, in lists": """
        def f(a, b):
            q, r = a // b, a % b
            if r == 0:
                return [b, 0, 1]
            [g, x, y] = f(b, r)
            return [g, y, x - q * y]
    """,
    "conditional expression and a helper": """
        def back(q, r):
            return r[0], r[2], r[1] - q * r[2]

        def f(a, b):
            return back(a // b, f(b, a % b)) if b else (a, 1, 0)
    """,
    "helper with a starred argument": """
        def back(q, g, x, y):
            return g, y, x - q * y

        def f(a, b):
            return (a, 1, 0) if b == 0 else back(a // b, *f(b, a % b))
    """,
    "triples composed by a helper": """
        def compose(u, v):
            k, m, r = u
            s, t, g = v
            return k * t, s + m * t, g

        def f(a, b):
            if b == 0:
                return 1, 0, a
            return compose((1, -(a // b), a % b), f(b, a % b))
    """,
    "shared return": """
        def f(a, b):
            if b == 0:
                d, x, y = a, 1, 0
            else:
                (d, p, q) = f(b, a % b)
                x = q
                y = p - q * (a // b)
            return (d, x, y)
    """,
    "shared return with presets and -=": """
        def f(a, b):
            x, y, d = 1, 0, a
            if b != 0:
                y, x, d = f(b, a % b)
                y -= (a // b) * x
            return x, y, d
    """,
    "shared list, filled in": """
        def f(a, b):
            result = [a, 1, 0]
            if b:
                r = f(b, a % b)
                result[0] = r[0]
                result[1] = r[2]
                result[2] = r[1] - a // b * r[2]
            return result
    """,
    "shared tuple, indexed": """
        def f(a, b):
            if b == 0:
                res = (a, 1, 0)
            else:
                res = f(b, a % b)
                res = (res[0], res[2], res[1] - a // b * res[2])
            return res
    """,
    "list of zeros made at each level": """
        def f(a, b):
            ans = [0] * 3
            if b == 0:
                ans[0] = a
                ans[1] = 1
                ans[2] = 0
            else:
                q = a // b
                ans = f(b, a % b)
                temp = ans[1] - ans[2] * q
                ans[1] = ans[2]
                ans[2] = temp
            return ans
    """,
    "remainder from the quotient": """
        def f(a, b):
            if b == 0:
                return 1, 0, a
            q = a // b
            r = a - q * b
            s, t, g = f(b, r)
            return t, s - q * t, g
    """,
    "quotient from the remainder": """
        def f(a, b):
            if b == 0:
                return 1, 0, a
            r = a % b
            s, t, g = f(b, r)
            q = (a - r) // b
            return t, s - q * t, g
    """,
    "divmod after the call": """
        def f(a, b):
            if b == 0:
                return 1, 0, a
            s, t, g = f(b, a % b)
            q, _ = divmod(a, b)
            return t, s - q * t, g
    """,
    "divmod indexed": """
        def f(a, b):
            if b == 0:
                return 1, 0, a
            qr = divmod(a, b)
            s, t, g = f(b, qr[1])
            return t, s - qr[0] * t, g
    """,
    "divmod into a parameter": """
        def f(a, b):
            if b == 0:
                return 1, 0, a
            q, a = divmod(a, b)
            s, t, g = f(b, a)
            s, t = t, s - q * t
            return s, t, g
    """,
    "starred unpacking": """
        def f(a, b):
            if b == 0:
                return a, 1, 0
            g, *rest = f(b, a % b)
            return g, rest[1], rest[0] - a // b * rest[1]
    """,
    "coefficients in an inner pair": """
        def f(a, b):
            if b == 0:
                return a, (1, 0)
            g, (x, y) = f(b, a % b)
            return g, (y, x - a // b * y)
    """,
    "dict": """
        def f(a, b):
            if b == 0:
                return {"g": a, "x": 1, "y": 0}
            r = f(b, a % b)
            return {"g": r["g"], "x": r["y"], "y": r["x"] - a // b * r["y"]}
    """,
    "NamedTuple": """
        class E(NamedTuple):
            g: int
            x: int
            y: int

        def f(a, b):
            if b == 0:
                return E(g=a, x=1, y=0)
            g, x, y = f(b, a % b)
            return E(g=g, x=y, y=x - a // b * y)
    """,
    "namedtuple with _replace": """
        E = namedtuple("E", "g x y")

        def f(a, b):
            if b == 0:
                return E(a, 1, 0)
            r = f(b, a % b)
            return r._replace(x=r.y, y=r.x - a // b * r.y)
    """,
    "dataclass updated in place": """
        @dataclass
        class E:
            g: int
            x: int = 1
            y: int = 0

        def f(a, b):
            if b == 0:
                return E(a)
            r = f(b, a % b)
            r.x, r.y = r.y, r.x - a // b * r.y
            return r
    """,
    "plain class filled in field by field": """
        class Triplet:
            def __init__(self):
                self.gcd = 0
                self.x = 0
                self.y = 0

        def f(a, b):
            if b == 0:
                ans = Triplet()
                ans.gcd = a
                ans.x = 1
                ans.y = 0
                return ans
            small = f(b, a % b)
            ans = Triplet()
            ans.gcd = small.gcd
            ans.x = small.y
            ans.y = small.x - (a // b) * small.y
            return ans
    """,
    "plain class updated through a temporary": """
        class R:
            def __init__(self, d, x, y):
                self.d = d
                self.x = x
                self.y = y

            def __repr__(self):
                return f"R({self.d})"

        def f(a, b):
            if b == 0:
                return R(a, 1, 0)
            r = f(b, a % b)
            t = r.x
            r.x = r.y
            r.y = t - a // b * r.y
            return r
    """,
    "fresh holder lists at each level": """
        def holder(a, b, x, y):
            if a == 0:
                x[0] = 0
                y[0] = 1
                return b
            x1, y1 = [0], [0]
            gcd = holder(b % a, a, x1, y1)
            x[0] = y1[0] - (b // a) * x1[0]
            y[0] = x1[0]
            return gcd

        def f(a, b):
            x, y = [1], [1]
            return holder(a, b, x, y), x, y
    """,
    "one holder for all three": """
        def out1(a, b, out):
            if b == 0:
                out[0], out[1], out[2] = a, 1, 0
                return
            out1(b, a % b, out)
            out[1], out[2] = out[2], out[1] - a // b * out[2]

        def f(a, b):
            o = [0, 0, 0]
            return out1(a, b, o), o
    """,
    "global coefficients": """
        x, y = 0, 1

        def glob(a, b):
            global x, y
            if a == 0:
                x = 0
                y = 1
                return b
            gcd = glob(b % a, a)
            x1 = x
            y1 = y
            x = y1 - (b // a) * x1
            y = x1
            return gcd

        def f(a, b):
            return glob(a, b), x, y
    """,
    "nonlocal coefficients": """
        def f(a, b):
            x = y = 0

            def go(a, b):
                nonlocal x, y
                if b == 0:
                    x, y = 1, 0
                    return a
                g = go(b, a % b)
                x, y = y, x - a // b * y
                return g

            return go(a, b), x, y
    """,
    "second call that swaps": """
        def f(a, b):
            if a < b:
                g, x, y = f(b, a)
                return g, y, x
            if b == 0:
                return a, 1, 0
            g, x, y = f(b, a % b)
            return g, y, x - a // b * y
    """,
    "second call reversed by a slice": """
        def f(a, b):
            if abs(a) < abs(b):
                return f(b, a)[::-1]
            if b == 0:
                return 1, 0
            x, y = f(b, a % b)
            return y, x - a // b * y
    """,
    "further calls that negate": """
        def f(a, b):
            if a < 0:
                g, x, y = f(-a, b)
                return g, -x, y
            if b < 0:
                g, x, y = f(a, -b)
                return g, x, -y
            if b == 0:
                return a, 1, 0
            q, r = divmod(a, b)
            g, x, y = f(b, r)
            return g, y, x - q * y
    """,
    "sign in the base value": """
        def f(a, b):
            if b == 0:
                return abs(a), (1 if a >= 0 else -1), 0
            g, x, y = f(b, a % b)
            return g, y, x - a // b * y
    """,
    "base value picked by sign": """
        def f(a, b):
            if not b:
                return (a, 1, 0) if a >= 0 else (-a, -1, 0)
            g, x, y = f(b, a % b)
            return g, y, x - a // b * y
    """,
    "assertion on every inner result": """
        def f(a: int, b: int):
            assert a >= 0 and b >= 0
            if b == 0:
                d, x, y = a, 1, 0
            else:
                d, p, q = f(b, a % b)
                x = q
                y = p - q * (a // b)
            assert d == a * x + b * y
            return d, x, y
    """,
    "assertion on the arguments": """
        def f(a, b):
            assert a >= 0 and b >= 0
            if b == 0:
                return a, 1, 0
            g, x, y = f(b, a % b)
            return g, y, x - a // b * y
    """,
    "type check": """
        def f(a, b):
            if not isinstance(a, int) or not isinstance(b, int):
                raise TypeError
            if b == 0:
                return a, 1, 0
            g, x, y = f(b, a % b)
            return g, y, x - a // b * y
    """,
    "guard against two zeros": """
        def f(a, b):
            if a == 0 and b == 0:
                raise ValueError("both zero")
            if b == 0:
                return a, 1, 0
            g, x, y = f(b, a % b)
            return g, y, x - a // b * y
    """,
    "trace before the call": """
        def f(a, b):
            print(a, b)
            if b == 0:
                return a, 1, 0
            g, x, y = f(b, a % b)
            return g, y, x - a // b * y
    """,
}

ON_THE_STACK = {
    "true division": (
        """
        def f(a, b):
            if b == 0:
                return a, 1, 0
            g, x, y = f(b, a % b)
            return g, y, x - a / b * y
        """,
        "a / b is a float",
    ),
    "two holders that may be one object": (
        """
        def holder(a, b, x, y):
            if b == 0:
                x[0], y[0] = 1, 0
                return a
            g = holder(b, a % b, y, x)
            y[0] -= a // b * x[0]
            return g

        def f(a, b):
            x, y = [1], [1]
            return holder(a, b, x, y), x, y
        """,
        "may be the same object",
    ),
    "list from the base case and tuples from the steps": (
        """
        def f(a, b):
            if b == 0:
                return [a, 1, 0]
            g, x, y = f(b, a % b)
            return g, y, x - a // b * y
        """,
        "same shape",
    ),
}


@cases(CLASSIC)
def test_constant_space(case):
    code = assert_rewritten(case, "triple").code
    (loop,) = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.While)]
    operators = [type(node) for node in ast.walk(loop)]
    assert re.search(r"(\w)0, \1[1], (\w)0, \2[1] = 1, 0, 0, 1\n", code)
    assert operators.count(ast.Mult) == 2 + ("q * b" in case)
    assert operators.count(ast.FloorDiv) + ast.unparse(loop).count("divmod") == 1


@cases(ON_THE_STACK)
def test_stack(case):
    source, reason = case
    assert_declined(source, "triple", reason)
    assert_rewritten(source, "stack")


def test_the_textbook_version_gives_the_classic_loop():
    assert body(CLASSIC["textbook"]) == (
        "# Assumes a and b are ints.\n"
        "x0, x1, y0, y1 = 1, 0, 0, 1\n"
        "while b != 0:\n"
        "    q = a // b\n"
        "    x0, x1 = x1, x0 - q * x1\n"
        "    y0, y1 = y1, y0 - q * y1\n"
        "    a, b = b, a % b\n"
        "return a, x0, y0\n"
    )


def test_exact_needs_annotations():
    source = module(CLASSIC["textbook"])
    assert transform.rewrite(source, exact=True).functions[0].rule == "stack"
    annotated = source.replace("f(a, b)", "f(a: int, b: int)")
    (report,) = transform.rewrite(annotated, exact=True).functions
    assert (report.rule, report.assumptions) == ("triple", [])


def test_fibonacci_numbers_20000_steps_deep():
    a, b = 1, 1
    for _ in range(20_000):
        a, b = a + b, a
    extended_gcd = rewritten(CLASSIC["textbook"])
    with recursion_limit(1000):
        g, x, y = extended_gcd(a, b)
    assert g == 1
    assert a * x + b * y == 1


#: How to build a result, and how to read the inner one as g, x and y.
CONTAINERS = {
    "tuple": ("({g}, {x}, {y})", "g, x, y = CALL"),
    "gcd last": ("({x}, {y}, {g})", "r = CALL; x = r[0]; y = r[1]; g = r[-1]"),
    "list": ("[{g}, {x}, {y}]", "r = CALL; g, x, y = r"),
    "named tuple": ("Row({g}, {x}, {y})", "g, x, y = CALL"),
    "dataclass": ("Box(x={x}, y={y}, g={g})", "r = CALL; g, x, y = r.g, r.x, r.y"),
}
LAYOUTS = {
    "early return": "if b == 0:\n    return {base}\n{work}\nreturn {step}",
    "base last": "if b:\n    {work}\n    return {step}\nelse:\n    return {base}",
    "shared return": "if not b:\n    out = {base}\nelse:\n    {work}\n    out = {step}\nreturn out",
}
QUOTIENTS = {
    "before": ("q = a // b; {read}", "f(b, a - q * b)"),
    "after": ("{read}; q = a // b", "f(b, a % b)"),
    "divmod": ("q, rest = divmod(a, b); {read}", "f(b, rest)"),
}
CLASSES = """
Row = namedtuple("Row", "g x y")

@dataclass
class Box:
    g: int
    x: int
    y: int
"""


@pytest.mark.parametrize(
    ("container", "layout", "quotient"), list(itertools.product(CONTAINERS, LAYOUTS, QUOTIENTS))
)
def test_spellings_in_combination(container, layout, quotient):
    (build, read), (work, call) = CONTAINERS[container], QUOTIENTS[quotient]
    lines = LAYOUTS[layout].format(
        base=build.format(g="a", x=1, y=0),
        work=work.format(read=read.replace("CALL", call)) + "; x -= q * y",
        step=build.format(g="g", x="y", y="x"),
    )
    case = CLASSES + "\ndef f(a, b):\n" + "".join(f"    {line}\n" for line in lines.splitlines())
    assert " = 1, 0, 0, 1\n" in assert_rewritten(case, "triple").code

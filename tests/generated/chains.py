"""Larger groups in the manner of a parser: each member calls the next, and some call back."""

from textwrap import indent

_FORWARD = [
    "x = CALL\nreturn say(x) + 1",
    "return CALL",
    "return say(CALL) - check(n)",
    "return sum(CALL for _ in range(n % 2 + 1))",
    "with Guard(n):\n    return CALL\nreturn -1",
    "try:\n    return CALL\nexcept (Failure, StopIteration, GeneratorExit) as e:\n"
    "    return len(say(type(e).__name__))",
    "try:\n    check(n)\nexcept Failure:\n    return CALL + 1\nreturn CALL",
    "try:\n    return CALL\nfinally:\n    say(n)",
]
_BEFORE = [
    *[""] * 8,
    "if n == 1 and a == 2:\n    raise StopIteration(n)\n",
    "if n == 2 and a == 2:\n    raise GeneratorExit\n",
    "if n == 3:\n    list(next(iter(())) for _ in 'a')\n",
]
_ARGUMENTS = ["N", "N, a", "N, a=2", "a=say(a), n=N"]
_OVERRIDES = [
    "class Override(*[Node]):\n    def NAME(self, *args, **kwargs):\n"
    "        return say(super().NAME(*args, **kwargs)) + 1\n",
    "class Override(*[Node]):\n    def NAME(self, n, a=5):\n        return check(n + a)\n",
    "class Override(Node):\n    def NAME(self, n, a=5):\n        return super().NAME(n, say(a))\n",
]


def module(random):
    """The source of a module with a `main(n)`."""
    names = [f"step{i}" for i in range(random.randint(3, 9))]
    own, receiver = random.choice([("", ""), ("self, ", "self."), ("self, ", "self.")])

    def call(name, n):
        return f"{receiver}{name}({random.choice(_ARGUMENTS).replace('N', n)})"

    code, signature = "", random.choice(["n, a=1):", "n: int, a: int = 1) -> int:"])
    for name, following in zip(names, [*names[1:], None], strict=True):
        body = random.choice(_BEFORE)
        if following and random.random() < 0.25:
            body += f"if n % 3 == 2:\n    say({call(random.choice(names), 'n - 2')})\n"
        body += "" if following else "if n <= 0:\n    return a\n"
        onward = call(following, "n") if following else call(names[0], "n - 1")
        body += random.choice(_FORWARD[:3] * 3 + _FORWARD).replace("CALL", onward)
        code += f"def {name}({own}{signature}\n{indent(body, '    ')}\n"
    start = ""
    if own:
        code, start = f"class Node:\n{indent(code, '    ')}", "Node()."
        if random.random() < 0.5:
            code += random.choice(_OVERRIDES).replace("NAME", random.choice(names))
            start = "Override()."
    imports = "from tests.generated.runtime import Failure, Guard, check, say\n"
    return f"{imports}{code}def main(n):\n    return {start}{random.choice(names)}(n)\n"

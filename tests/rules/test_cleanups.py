"""The stack rule: calls under `try` and `with`."""

import textwrap

import pytest

import transform
from tests.rules.shapes import assert_loops, whole
from tests.rules.tables import cases
from tests.support import assert_same, load

#: `tick` fails at the steps that a test chooses, and tells which error is being handled.
TOOLS = """
import sys

failing = set()
def tick(value):
    note((value, repr(sys.exc_info()[1])))
    if len(log) in failing:
        raise (KeyError if len(log) % 2 else ValueError)(len(log))
    return value

def below(n):
    return [n - 1] if n > 3 else range(n)

class Quiet:
    def __init__(self, n):
        self.n = n
    def __enter__(self):
        return tick(self.n)
    def __exit__(self, kind, error, _):
        tick(("exit", self.n, repr(error)))
        return kind is KeyError

@contextmanager
def noted(n):
    tick(("in", n))
    try:
        yield n
    finally:
        tick(("out", n))
"""

#: The error goes on, so the clean-ups only wait in a list.
PENDING = {
    "finally_around_a_loop": """
        tick(n)
        try:
            for m in below(n):
                f(m)
        finally:
            tick(-n)
        tick("done")
        """,
    "finally_around_returns": """
        try:
            if n == 0:
                return tick(0)
            return tick(f(n - 1)) + 1
        finally:
            tick(n)
        """,
    "finally_in_a_loop_that_is_left": """
        for m in below(n):
            try:
                if tick(m) == 1:
                    continue
                if f(m) == 2:
                    break
            finally:
                tick((n, m))
        return n
        """,
    "an_error_is_wrapped_at_each_level": """
        out = {}
        for m in below(n):
            try:
                out[m] = len(f(tick(m)))
            except ValueError as error:
                raise ValueError(f"{m}: {error}") from error
        return out
        """,
    "a_path_is_kept": """
        trail.append(n)
        try:
            return [len(f(m)) + tick(len(trail)) for m in below(n)]
        finally:
            trail.pop()
        """,
    "a_manager_that_swallows_nothing": """
        with noted(n) as own:
            for m in below(own):
                f(tick(m))
        """,
}

#: A level may go on after an error, or needs what it has assigned since it entered.
RESCUED = {
    "skip_a_child": """
        total = tick(1)
        for m in below(n):
            try:
                total += tick(f(m))
            except KeyError:
                continue
        return total
        """,
    "first_that_works": """
        if tick(n) == 1:
            return n
        for m in below(n):
            try:
                return f(m)
            except KeyError:
                pass
        raise KeyError(n)
        """,
    "the_handler_names_the_child": """
        for m in below(n):
            try:
                return tick(f(m)) + 1
            except KeyError:
                tick((n, m))
        return tick(n)
        """,
    "a_default": """
        if n == 0:
            return tick(0)
        try:
            inner = f(tick(n - 1))
        except KeyError as error:
            inner = tick(error.args[0])
        else:
            tick("else")
        return inner + 1
        """,
    "the_handler_sees_the_partial_sum": """
        total = 0
        try:
            for m in below(n):
                total += f(m) + tick(1)
        except ValueError:
            tick(total)
        return total
        """,
    "a_manager_that_may_swallow": """
        total = 0
        with Quiet(n):
            for m in below(n):
                total += f(m) + tick(1)
        return total
        """,
    "two_managers": """
        with noted(n), Quiet(n) as own:
            return 1 + f(tick(own - 1)) if n else 0
        return -n
        """,
    "a_clean_up_that_returns": """
        try:
            return n and f(tick(n - 1)) + 1
        finally:
            if tick(n) == 2:
                return 7
        """,
    "handlers_and_a_clean_up": """
        total = 0
        try:
            for m in below(n):
                total += f(m) + tick(1)
        except KeyError:
            total = tick(-1)
        finally:
            tick(total)
        return total
        """,
    "one_call_outside": """
        if n == 0:
            return tick(0)
        try:
            first = f(n - 1)
        except KeyError:
            first = tick(-1)
        return first + f(0)
        """,
}

GENERATORS = {
    "finally": "try:\n    yield tick(n)\n    for m in below(n):\n        yield from f(m)\n"
    "finally:\n    tick(-n)",
    "with": "with noted(n):\n    for m in below(n):\n        yield from f(m)\n    yield n",
    "except": "for m in below(n):\n    try:\n        yield from f(m)\n    except KeyError:\n"
    "        yield -m\nyield tick(n)",
}

#: These are left to `frames`.
REFUSED = {
    "a_call_in_the_clean_up": "try:\n    note(n)\nfinally:\n    n and f(n - 1)",
    "a_return_through_two_clean_ups": "try:\n    n and f(n - 1)\n    with noted(n):\n"
    "        return 1\nfinally:\n    tick(n)",
    "a_generator_that_could_see_a_stop": "try:\n    yield n\n    yield from f(n - 1) if n else ()\n"
    "except RuntimeError:\n    tick(n)",
    "a_deleted_variable": "x = n\ntry:\n    del x\n    n and f(n - 1)\nfinally:\n    tick(x)",
}

RUN = """
def run(n, steps, stop=None):
    failing.update(steps)
    try:
        result = f(n)
        if stop is None:
            return result
        items = [item for _, item in zip(range(stop), result)]
        return items, result.close() if stop % 2 else result.throw(KeyError(0))
    except Exception as error:
        chain = []
        while error:
            chain.append((repr(error), repr(error.__cause__)))
            error = error.__context__
        return chain
    finally:
        note(trail[:])
        failing.clear()
"""


def source_of(case):
    body = textwrap.indent(textwrap.dedent(case).strip(), "    ")
    return whole(f"{TOOLS}\ntrail = []\ndef f(n):\n{body}\n{RUN}")


def both(case):
    result = transform.rewrite(source_of(case))
    print(result.code)
    assert [(report.rule, report.reason) for report in result.functions] == [("stack", None)]
    return load(source_of(case)), load(result.code), result.code


@cases(PENDING | RESCUED)
def test_up_to_three_failures_at_any_steps(case):
    original, rewritten, code = both(case)
    assert ("pending" in code) == (case in PENDING.values())
    for first in range(30):
        for later in ([], [1], [2], [1, 2], [3, 5]):
            steps = [first, *(first + gap for gap in later)]
            assert_same(original.run, rewritten.run, 4, steps)


@cases(PENDING | RESCUED)
def test_an_error_from_far_down(case):
    rewritten = both(case)[1]
    depth = 2_000 if "from error" in case else 20_000  # the message grows with each level
    assert "RecursionError" not in repr(rewritten.run(depth, [depth]))
    assert len(rewritten.log) >= depth


@cases(GENERATORS)
def test_a_generator_is_closed_or_thrown_into(case):
    original, rewritten, _ = both(case)
    for stop in range(8):
        for step in range(12):
            assert_same(original.run, rewritten.run, 3, [step], stop)


@cases(REFUSED)
def test_what_a_stack_cannot_do_exactly(case):
    assert [report.rule for report in transform.rewrite(source_of(case)).functions] == ["frames"]


@pytest.mark.parametrize("manager", [None, 3])
def test_what_is_no_manager_fails_as_before(manager):
    source = "def f(n, lock):\n    with lock:\n        return n and f(n - 1, lock) + 1\n"
    assert_same(load(source).f, load(transform.rewrite(source).code).f, 2, manager)


def test_a_depth_counter_needs_only_a_count():
    code = assert_loops(
        """
        depth = 0
        def f(n):
            global depth
            depth += 1
            try:
                return 1 + f(n - 1) if n > 0 else note(depth) * 0
            finally:
                depth -= 1
        """,
        "stack",
    )
    assert "except" not in code


MARKED = """
def f(n, box, seen):
    key = id(box)
    if key in seen:
        raise ValueError("a cycle")
    seen.add(key)
    try:
        for m in range(n):
            f(m, [m], seen)
    finally:
        LEAVING
"""


def test_what_is_marked_by_its_id_lives_until_the_mark_is_removed():
    source = MARKED.replace("LEAVING", "seen.remove(key)")
    result = transform.rewrite(source)
    assert result.functions[0].rule == "stack"
    assert assert_same(load(source).f, load(result.code).f, 5, [], set()).error is None


def test_a_mark_that_stays_needs_frames():
    assert transform.rewrite(MARKED.replace("LEAVING", "pass")).functions[0].rule == "frames"


WRITER = """
class Writer:
    @contextmanager
    def block(self):
        yield
    def f(self, n):
        with self.block():
            return 1 // (n - 2) + self.f(n - 1)
        return n
"""
FORGIVING = """
class Forgiving(Writer):
    def block(self):
        return suppress(ZeroDivisionError)
"""


@pytest.mark.parametrize("subclass", ["", FORGIVING], ids=["alone", "overridden"])
def test_a_manager_of_the_class_may_swallow_if_the_module_shows_it(subclass):
    kind = "Forgiving" if subclass else "Writer"
    source = whole(f"{WRITER}{subclass}\ndef run(n):\n    return {kind}().f(n)")
    code = transform.rewrite(source).code
    assert ("pending" in code) == (not subclass)
    assert_same(load(source).run, load(code).run, 4)


EATING = "def f(n):\n    with MANAGER:\n        return 1 // n + f(n - 1)\n    return 0\n"
PLAIN = "class Plain:\n    def __enter__(self): pass\n    def __exit__(self, *error): pass\n"
#: Each is a module with `f(n)`, which the simplest loop for its `try` or `with` would get wrong.
SUBTLE = {
    "a_replaced_exit": f"{PLAIN}Plain.__exit__ = lambda *_: True\n"
    + EATING.replace("MANAGER", "Plain()"),
    "a_decorated_manager": f"@lambda kind: lambda: suppress(Exception)\n{PLAIN}"
    + EATING.replace("MANAGER", "Plain()"),
    "a_field_that_is_set_by_name": """
        import threading
        class Walker:
            def __init__(self, **options):
                self.lock = threading.RLock()
                for key, value in options.items():
                    setattr(self, key, value)
            def walk(self, n):
                with self.lock:
                    return 1 // n + self.walk(n - 1)
                return 0
        def f(n):
            return Walker(lock=suppress(Exception)).walk(n)
        """,
    "a_default_that_is_no_manager": """
        import threading
        def f(n, lock: threading.RLock = None):
            with lock:
                return n and f(n - 1, lock) + 1
        """,
    "a_proxy_that_is_no_manager": """
        class Proxy:
            def __getattr__(self, name):
                return getattr(suppress(), name)
        def f(n, lock=Proxy()):
            with lock:
                return n and f(n - 1, lock) + 1
        """,
    "a_class_that_is_a_manager": """
        class Meta(type):
            def __enter__(cls): note(cls)
            def __exit__(cls, *error): pass
        class Lock(metaclass=Meta):
            def __enter__(self): pass
        def f(n):
            with Lock:
                return n and f(n - 1) + 1
        """,
    "a_source_that_cleans_up_first": """
        def below(n):
            try:
                yield from range(n)
            finally:
                note(("closed", n))
        def f(n):
            try:
                for m in below(n):
                    if f(m) or m:
                        return True
            finally:
                note(n)
        """,
    "a_stop_of_the_modules_own": """
        class Done(StopIteration): pass
        def f(n):
            if not n:
                raise Done
            try:
                yield from f(n - 1)
            except Done:
                yield n
        """,
    "a_manager_that_sees_a_stop": """
        class Seeing:
            def __enter__(self): pass
            def __exit__(self, kind, *_): note(kind)
        def f(n):
            with Seeing():
                yield from f(n - 1 if n else next(iter(())))
        """,
}


@cases(SUBTLE)
def test_what_the_module_shows_about_a_clean_up(case):
    source = whole(case)
    result = transform.rewrite(source)
    assert [report.status for report in result.functions] == ["rewritten"]
    assert_same(load(source).f, load(result.code).f, 3)


@pytest.mark.parametrize(
    "heading",
    ["import contextlib", "from contextlib import ExitStack", "if not log:\n    import contextlib"],
)
def test_the_modules_own_import_serves_if_it_is_sure_to_have_run(heading):
    source = whole(f"{heading}\n{EATING.replace('MANAGER', 'suppress(Exception)')}")
    result = transform.rewrite(source)
    assert result.functions[0].rule == "stack"
    assert (result.code.count("import") > source.count("import")) == heading.startswith("if")
    assert_same(load(source).f, load(result.code).f, 3)

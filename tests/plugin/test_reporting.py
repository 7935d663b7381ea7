"""What the plugin shows: the summary and the tracebacks. And that finding out changes nothing."""

import json

import pytest

from .conftest import DOWN, deep_test

FLAG = "--unrecurse=shop"
KINDS = '''
class Tree:
    def __init__(self, *children):
        self.children = children

    def height(self):
        return 1 + max([child.height() for child in self.children], default=0)

    def walk(self):
        """Each node."""
        yield self
        for child in self.children:
            yield from child.walk()


def count_up(n):
    if n:
        yield from count_up(n - 1)
        yield n


def outer(n):
    def used(k):
        return k if k == 0 else used(k - 1)

    def unused(k):
        return k if k == 0 else unused(k - 1)

    return used(n) if n >= 0 else unused(-n)


def size(node):
    if not node.children:
        return 1
    return 1 + sizes(node.children)


def sizes(nodes):
    total = 0
    for node in nodes:
        total += size(node)
    return total


def value(x):
    if isinstance(x, list):
        return items(x)
    if isinstance(x, dict):
        return fields(x)
    return x


def items(xs):
    kept = lambda: xs
    return [value(x) for x in kept()]


def fields(d):
    kept = lambda: d
    return {k: value(v) for k, v in kept().items()}


def stays(n):  # unrecurse: skip
    return n and stays(n - 1)
'''


def test_what_ran_and_what_did_not(project):
    test = """
        from shop.kinds import *

        def test_some():
            assert len(list(Tree(Tree()).walk())) == 2
            assert count_up(3)  # made, and never started
            assert outer(5000) == 0
            assert size(Tree()) == 1
            assert value([[1]]) == [[1]]
    """
    project.write(
        {"shop/kinds.py": KINDS, "shop/idle.py": DOWN, "shop/void.py": "", "test_it.py": test}
    )
    ran = project.run(FLAG).passed()
    expected = {
        **dict.fromkeys(["Tree.walk", "outer.used", "size", "value", "items"], "ran"),
        **dict.fromkeys(
            ["Tree.height", "count_up", "outer.unused", "sizes", "fields", "down"], "never reached"
        ),
        "stays": "skipped",
    }
    assert {name: ran.status(name) for name in expected} == expected
    assert "idle.py, void.py: never imported" in ran.summary
    assert ran.summary.endswith("5 of 11 rewritten functions; 1 skipped; 2 modules never imported")


def test_an_inlined_function_runs_in_the_loop_of_another(project):
    test = "from shop import *\n\ndef test(): assert size(Tree(Tree())) == 2"
    project.write({"shop.py": KINDS, "test_it.py": test})
    ran = project.run(FLAG).passed()
    assert ran.status("sizes") == "ran" and "inlined into size" in ran.summary


def test_a_base_case_alone_shows_in_the_count_of_statements(project):
    project.shop()
    assert "  4 of 4 statements" in project.run(FLAG).passed().summary
    project.write({"test_shop.py": deep_test().replace("5000", "0")})
    assert "  2 of 4 statements" in project.run(FLAG).passed().summary


def test_probes_add_no_call_name_or_line_and_work_in_a_fork(project):
    test = """
        import inspect, multiprocessing, sys
        from shop import forked, maths

        def events(function):
            seen = []

            def trace(frame, event, _):
                seen.append((event, frame.f_lineno, sorted(frame.f_locals)))
                return trace

            sys.settrace(trace)
            function(2)
            sys.settrace(None)
            return seen

        def test_as_without_probes():
            exec(inspect.getsource(maths), plain := {})
            assert events(maths.down) == events(plain["down"])
            assert {n for n in vars(maths) if n not in vars(inspect)} == {"down"}

        def test_fork():
            process = multiprocessing.get_context("fork").Process(target=forked.down, args=[1])
            process.start()
            process.join()
    """
    project.write({"shop/maths.py": DOWN, "shop/forked.py": DOWN, "test_it.py": test})
    assert "the tests ran 2 of 2" in project.run(FLAG).passed().summary


@pytest.mark.parametrize("style", ["long", "short", "native"])
def test_tracebacks_show_the_loop(project, style):
    test = """
        import inspect, linecache, traceback
        import shop

        def test_caught():
            linecache.checkcache()
            try:
                shop.gcd(1, "x")
            except TypeError:
                assert "a, b = b, a % b" in traceback.format_exc()
            assert "while b != 0:" in inspect.getsource(shop.gcd)
            assert inspect.getsource(shop.after) == "def after(): pass\\n"

        def test_raised():
            linecache.clearcache()
            shop.gcd(1, "x")
    """
    source = "def gcd(a, b):\n    return a if b == 0 else gcd(b, a % b)\ndef after(): pass\n"
    project.write({"shop.py": source, "test_it.py": test})
    ran = project.run(FLAG, f"--tb={style}")
    assert "1 failed, 1 passed" in ran.text
    assert "a, b = b, a % b" in ran.text and "else gcd" not in ran.text


def test_xdist_gives_one_summary_of_all_the_workers(project):
    test = """
        import importlib

        def test_own(worker_id):
            assert importlib.import_module(f"shop.{worker_id}").down(5000) == 5000
    """
    project.write({"test_it.py": test, **{f"shop/gw{n}.py": DOWN for n in range(3)}})
    ran = project.run(FLAG, "-p", "xdist.plugin", "-n2", "--dist=each")
    assert ran.passed().text.count("= unrecurse =") == 1
    assert ran.summary.endswith("ran 2 of 3 rewritten functions; 1 module never imported")


def test_xdist_gives_a_workers_usage_error(project):
    project.shop()
    ran = project.run("--unrecurse=shpo", "-p", "xdist.plugin", "-n1")
    assert ran.code == pytest.ExitCode.USAGE_ERROR
    assert ran.text.count("found no Python source of shpo") == 1


def test_coverage_keeps_its_tracer(project):
    conftest = """
        import coverage

        measurer = coverage.Coverage(data_file=None, include=["shop/*"])
        measurer.start()

        def pytest_unconfigure():
            measurer.stop()
            measurer.json_report(include=["shop/plain.py"])
    """
    plain = "from .maths import down as loop\n\ndef down(n):\n    n = loop(n)\n    return n\n"
    project.shop()
    project.write({"conftest.py": conftest, "shop/plain.py": plain})
    project.write({"test_shop.py": deep_test("shop.plain")})
    ran = project.run(FLAG).passed()
    assert ran.status("down") == "ran" and "coverage sees the line numbers" in ran.summary
    totals = json.loads((project.root / "coverage.json").read_text())["totals"]
    assert (totals["covered_lines"], totals["missing_lines"]) == (4, 0)

"""`unrecurse` and `transform` are one package, and a user's module may have either name."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import unrecurse

ROOT = Path(__file__).parents[1]
NAMES = ("unrecurse", "transform")
GCD = "def gcd(a, b):\n    return a if b == 0 else gcd(b, a % b)\n"
DOWN = "def down(n: int) -> int:\n    return 0 if n <= 0 else {step} + down(n - 1)\n"
QUICK = ("--examples", "20", "--seed", "0")

#: A user's own `transform`. The package has modules with the names of ours.
MODULE = {"transform.py": "STEP = 2\n"}
PACKAGE = {
    "transform/__init__.py": "from .check import STEP\n",
    "transform/check.py": "STEP = 2\n",
    **{f"transform/{name}.py": "raise SystemExit(9)\n" for name in ("cli", "rules", "doors")},
}


@pytest.fixture
def python(tmp_path):
    """Run Python among some files, and return what it printed."""

    def run(*words, files=None, path=(ROOT,)):
        for name, text in (files or {}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        done = subprocess.run(
            [sys.executable, *words],
            cwd=tmp_path,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, path))},
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run


@pytest.mark.parametrize(("first", "second"), [NAMES, NAMES[::-1]])
def test_both_names_give_the_same_objects(python, first, second):
    script = f"""
import importlib, pickle
import {first}.codemod, {second}.codemod
from {first}.cli import main
from {second}.cli import main as other

assert transform is unrecurse and main is other
one, two = {{}}, {{}}
exec("from {first} import *", one)
exec("from {second} import *", two)
assert one == two and set(one) == {{"__builtins__", *unrecurse.__all__}}

result = {first}.rewrite({GCD!r})
assert pickle.loads(pickle.dumps(result)) == result
assert pickle.loads(b"c{second}.model.report\\nResult\\n.") is type(result)

assert importlib.reload({first}) is {second} is importlib.import_module("{second}")
from {second}.source import patch
assert patch is importlib.import_module("{first}.source.patch")
"""
    python("-c", script)


@pytest.mark.parametrize("name", NAMES)
def test_the_import_is_light(python, name):
    heavy = "{'libcst', 'hypothesis', 'sympy', 'click'}"
    python("-c", f"import sys, {name}; assert not {heavy} & set(sys.modules)")


def test_type_checkers_are_shown_every_public_name():
    def shown(package):
        nodes = list(ast.walk(ast.parse((ROOT / package / "__init__.py").read_text())))
        block = next(node for node in nodes if isinstance(node, ast.If)).body
        imports = [node for node in block if isinstance(node, ast.ImportFrom)]
        (listed,) = [n.value for n in nodes if ast.unparse(n).startswith("__all__ =")]
        homes = {a.name: n.module.removeprefix("transform.") for n in imports for a in n.names}
        return homes, ast.literal_eval(listed)

    homes, listed = shown("unrecurse")
    assert (homes, listed) == shown("transform")
    assert set(homes) == set(unrecurse.__all__)


@pytest.mark.parametrize(
    ("files", "imports"), [(MODULE, "transform, unrecurse"), (PACKAGE, "unrecurse, transform")]
)
def test_the_library_works_beside_a_users_transform(python, files, imports):
    script = f"""
import pickle, {imports}
import unrecurse.codemod

{DOWN.format(step="transform.STEP")}
unrecurse.assert_equivalent(down, lambda n: 2 * max(n, 0), examples=20)
down = unrecurse.loopify(down)
assert down(5000) == 10000
result = unrecurse.rewrite({GCD!r})
assert pickle.loads(pickle.dumps(result)) == result
assert not hasattr(transform, "rewrite")
"""
    python("main.py", files={**files, "main.py": script})


@pytest.mark.parametrize("theirs", ["import unrecurse", "sys.modules['unrecurse'] = Mock()"])
def test_transform_works_beside_a_users_unrecurse(python, theirs):
    script = f"""
import sys
from unittest.mock import Mock
{theirs}
before = sys.modules["unrecurse"]
import transform.cli
assert "while" in transform.rewrite({GCD!r}).code
assert sys.modules["unrecurse"] is before is not transform
"""
    python("-c", script, files={"unrecurse.py": ""})


def _using(module):
    """A module whose function imports `STEP` only when it is called."""
    step = f"def step():\n    from {module} import STEP\n    return STEP\n"
    return f"{step}\n\n{DOWN.format(step='step()')}"


LOOPIFIED = f"\n\n@loopify\n{GCD}\n\nassert gcd(4, 6) == 2\n\n\n{DOWN.format(step='gcd(4, 6)')}"
#: The name to run, the file to check, and the project.
PROJECTS = {
    "module": ("unrecurse", "m.py", {**MODULE, "m.py": _using("transform")}),
    "package": ("unrecurse", "m.py", {**PACKAGE, "m.py": _using("transform")}),
    "bare folder": (
        "unrecurse",
        "m.py",
        {"transform/check.py": "STEP = 2\n", "m.py": _using("transform.check")},
    ),
    "the file itself": (
        "unrecurse",
        "transform.py",
        {"transform.py": f"STEP = 2\n{_using('transform')}"},
    ),
    "a file named like ours": (
        "unrecurse",
        "transform/rules.py",
        {**PACKAGE, "transform/rules.py": _using(".check")},
    ),
    "unrecurse": ("transform", "m.py", {"unrecurse.py": "STEP = 2\n", "m.py": _using("unrecurse")}),
    "unrecurse itself": (
        "transform",
        "unrecurse.py",
        {"unrecurse.py": f"STEP = 2\n{_using('unrecurse')}"},
    ),
    "algorithms": (
        "unrecurse",
        "m.py",
        {"algorithms.py": "STEP = 2\n", "m.py": _using("algorithms")},
    ),
    "loopify beside their transform": (
        "unrecurse",
        "m.py",
        {**MODULE, "m.py": f"from unrecurse import loopify\nfrom transform import STEP{LOOPIFIED}"},
    ),
    "loopify beside their unrecurse": (
        "transform",
        "m.py",
        {"unrecurse.py": "", "m.py": f"from transform import loopify{LOOPIFIED}"},
    ),
    "loopify beside a folder of data": (
        "unrecurse",
        "m.py",
        {"transform/query.sql": "", "m.py": f"from transform import loopify{LOOPIFIED}"},
    ),
}


@pytest.mark.parametrize(("name", "path", "files"), PROJECTS.values(), ids=PROJECTS)
def test_check_imports_what_the_project_would(python, name, path, files):
    assert "agrees" in python("-m", name, "check", f"{path}:down", *QUICK, files=files)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (("explain", "m.py:down", "--trace", "3"), "returns `6`"),
        (("rewrite", "m.py", "--verify", *QUICK), "agrees"),
        (("compare", "m.py:down", *QUICK), "agrees"),
    ],
)
def test_other_commands_run_a_users_transform(python, words, expected):
    assert expected in python("-m", "unrecurse", *words, files=PROJECTS["package"][2])


@pytest.mark.parametrize("name", NAMES)
def test_a_checked_module_gets_loopify_from_a_checkout_that_is_not_on_the_path(python, name):
    launch = f"import sys; sys.path.insert(0, {str(ROOT)!r}); from {name}.cli import main; main()"
    files = {"m.py": f"from {name} import loopify{LOOPIFIED}"}
    assert "agrees" in python("-c", launch, "check", "m.py:down", *QUICK, files=files, path=())


def test_a_file_of_ours_is_loaded_from_the_source_that_is_given(python):
    script = f"""
from unrecurse.check.process import child
request = dict(path={str(ROOT / "transform/source/limits.py")!r}, source="def f(): return 7")
request |= dict(name="f", arguments="", first="depth", rows=1, seconds=5)
print(*child.run("explain.trace.job:job", request))
"""
    assert "returns 7" in python("-c", script)


@pytest.mark.parametrize("method", ["fork", "spawn"] if sys.platform == "linux" else ["spawn"])
@pytest.mark.parametrize(("name", "theirs"), [NAMES, NAMES[::-1]])
def test_workers_find_the_package(python, tmp_path, name, theirs, method):
    script = f"""
import multiprocessing, {theirs}
from {name}.cli import main, workers
workers._CONTEXT = multiprocessing.get_context("{method}")
main(["rewrite", "--write", "many", "--jobs", "2"])
"""
    files = {f"{theirs}.py": "", **{f"many/m{index}.py": GCD for index in range(4)}}
    python("-c", script, files=files)
    assert all("while" in path.read_text() for path in tmp_path.glob("many/*.py"))


@pytest.mark.parametrize(("name", "files"), [("unrecurse", MODULE), ("transform", {})])
def test_the_codemod_has_both_names(python, tmp_path, name, files):
    command = f"codemod -x {name}.codemod.UnrecurseCommand --no-format m.py"
    python("-m", "libcst.tool", *command.split(), files={**files, "m.py": GCD})
    assert "while" in (tmp_path / "m.py").read_text()

"""Which modules the plugin rewrites, however they come to be imported."""

import importlib
import os
import tomllib

import pytest

from transform.pipeline.run import Run

from .conftest import DOWN, PLUGIN, ROOT, deep_test

FLAG = "--unrecurse=shop"
MODES = ("prepend", "append", "importlib")


def package_files(project):
    paths = (project.root / "shop").rglob("*")
    return {path: path.read_bytes() for path in paths if path.is_file()}


def test_no_file_or_bytecode_changes_and_old_bytecode_is_not_used(project):
    project.shop()
    project.write({"shop/test_inside.py": DOWN + "\ndef test_deep():\n    assert down(5000)\n"})
    fresh = package_files(project)
    project.run(FLAG).passed()
    assert package_files(project) == fresh
    assert "2 failed" in project.run("--tb=no").text
    cached = package_files(project)
    assert len(cached) == 2 * len(fresh)
    project.run(FLAG).passed()
    assert package_files(project) == cached


@pytest.mark.parametrize("mode", MODES)
def test_tests_and_conftests_inside_the_package(project, mode):
    project.write(
        {
            "src/shop/__init__.py": DOWN,
            "src/shop/shop.py": DOWN,
            "src/shop/tests/__init__.py": "",
            "src/shop/tests/conftest.py": f"from .. import down as d\n{DOWN}\nd(5000), down(5000)",
            "src/shop/tests/test_it.py": f"""from ..shop import down as other\n{DOWN}
def test_explained():
    assert down(5000) == other(5001)
""",
        }
    )
    ran = project.run(FLAG, f"--import-mode={mode}")
    assert "assert 5000 == 5001" in ran.text
    assert ran.summary.endswith("the tests ran 4 of 4 rewritten functions")
    assert not list(project.root.rglob("*.pyc"))


def test_repeated_flags_commas_subpackages_modules_and_namespaces(project):
    modules = ["one", "shop.cart.sums", "space.inner.deep", "shop.cartel", "other"]
    project.write({f"lib/{name.replace('.', '/')}.py": DOWN for name in modules})
    project.write(
        {
            "lib/shop/__init__.py": "",
            "lib/shop/cart/__init__.py": "",
            "pyproject.toml": """
                [tool.pytest.ini_options]
                pythonpath = ["lib"]
                addopts = "--unrecurse one"
            """,
            **{f"test_{n}.py": deep_test(name) for n, name in enumerate(modules)},
        }
    )
    ran = project.run("--unrecurse=shop.cart, space.inner", "--tb=no")
    assert "2 failed, 3 passed" in ran.text
    assert "FAILED test_3.py" in ran.text and "FAILED test_4.py" in ran.text


def test_the_copy_that_is_imported_counts_and_not_one_that_it_shadows(project):
    project.shop()
    project.write({"old/shop/__init__.py": "", "old/shop/gone.py": DOWN})
    ran = project.run(FLAG, "-o", "pythonpath=old").passed()
    assert ran.summary.endswith("the tests ran 1 of 1 rewritten function")


def test_a_package_that_the_rewriter_uses_too(project, monkeypatch):
    def result(*arguments, usual=Run.result):
        assert importlib.import_module("shop.maths").down(5) == 5
        return usual(*arguments)

    monkeypatch.setattr(Run, "result", result)
    project.shop()
    project.run(FLAG).passed()


@pytest.mark.parametrize("folder", ["", "env/site-packages/"], ids=["checkout", "installed"])
def test_settings_exclusions_and_comments(project, folder):
    home = folder and "../" + folder
    project.write(
        {
            "pyproject.toml": f"""
                [tool.pytest.ini_options]
                pythonpath = ["./{home}"]
                [tool.unrecurse]
                max-depth = 3000
                exclude = ["shop/made/"]
            """,
            f"{home}shop/__init__.py": DOWN.replace("):", "):  # unrecurse: skip"),
            f"{home}shop/maths.py": DOWN,
            f"{home}shop/made/table.py": DOWN,
            f"{home}shop/ignored.py": DOWN,
            f"{home}shop/.gitignore": "ignored.py",
            "test_it.py": """
                import pytest, shop.maths, shop.ignored, shop.made.table

                def test_limits():
                    assert shop.maths.down(2500) == 2500
                    pytest.raises(RecursionError, shop.maths.down, 3500)
                    for module in (shop, shop.ignored, shop.made.table):
                        pytest.raises(RecursionError, module.down, 2500)
            """,
        }
    )
    summary = project.run(FLAG).passed().summary
    assert "table.py: left alone: excluded by pyproject.toml" in summary
    assert "ignored.py: left alone" in summary
    assert "__init__.py:1 down  skipped" in summary


def test_odd_encodings_and_line_endings(project):
    text = DOWN.replace("    return", '    "é"\n    return')
    project.write(
        {
            "shop/latin.py": f"# coding: latin-1, é\n{text}".replace("\n", "\r\n").encode(
                "latin-1"
            ),
            "shop/marked.py": f"\f\n{text}".replace("\n", "\r").encode("utf-8-sig"),
            "test_it.py": """
                import inspect
                from shop import latin, marked

                def test_both():
                    for down in (latin.down, marked.down):
                        assert (down(5000), down.__doc__) == (5000, "é")
                        assert inspect.getsource(down).startswith("def down")
                        assert "while" in inspect.getsource(down)
            """,
        }
    )
    project.run(FLAG).passed()


def test_reloading_running_and_importing_among_mocks(project):
    project.shop()
    test = f"""
        import importlib, pathlib, runpy
        from unittest import mock

        def test_it():
            with mock.patch("builtins.open", side_effect=OSError):
                from shop import maths
            assert maths.down(5000) == runpy.run_module("shop.maths")["down"](5000) == 5000
            pathlib.Path(maths.__file__).write_text({DOWN.replace("+ 1", "+ 2")!r})
            assert importlib.reload(maths).down(5000) == 10000
    """
    project.write({"test_shop.py": test})
    project.run(FLAG).passed()


def test_a_plugin_that_imports_the_package(project, monkeypatch):
    project.shop()
    project.write({"early.py": "import shop.maths"})
    monkeypatch.syspath_prepend(project.root)
    project.run(FLAG, "-p", "early").passed()
    late = project.run(FLAG, ahead=("-p", "early"))
    assert late.code == pytest.ExitCode.USAGE_ERROR
    assert "maths.py was imported before it could be rewritten" in late.text


def test_a_second_run_in_one_process_does_not_claim_the_modules_of_the_first(project):
    project.shop()
    again = f"def test_again(): assert pytest.main({[*PLUGIN, FLAG, '--co']}) == 4"
    project.write({"test_shop.py": f"import pytest, shop.maths\n{again}"})
    project.run(FLAG).passed()


def test_a_module_that_gets_past_the_hook_fails_the_run(project):
    project.shop()
    test = """
        import importlib.util, sys

        def test_it():
            spec = importlib.util.spec_from_file_location("maths", "shop/maths.py")
            sys.modules["maths"] = module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
    """
    project.write({"test_shop.py": test})
    ran = project.run(FLAG)
    assert ran.code == 1 and "1 passed" in ran.text
    assert "maths.py: error: the tests ran it as it is" in ran.summary


@pytest.mark.parametrize(
    ("name", "table", "message"),
    [
        ("shpo", "", "found no Python source of shpo"),
        ("shop.cart", "", "found no Python source of shop.cart"),
        ("sys", "", "found no Python source of sys"),
        ("transform", "", "found no Python source of transform"),
        ("src/shop", "", "'src/shop' is not a name to import"),
        ("", "", "'' is not a name to import"),
        ("shop", "max_depth = 3", "pyproject.toml: [tool.unrecurse] has no key 'max_depth'"),
    ],
)
def test_usage_errors(project, name, table, message):
    project.shop()
    project.write({"pyproject.toml": f"[tool.unrecurse]\n{table}"})
    ran = project.run(f"--unrecurse={name}")
    assert ran.code == pytest.ExitCode.USAGE_ERROR
    assert f"ERROR: --unrecurse: {message}" in ran.text


def test_an_internal_fault_fails_a_run_whose_tests_pass(project, monkeypatch):
    monkeypatch.setattr(Run, "result", lambda *_: 1 / 0)
    project.shop()
    project.write({"test_shop.py": deep_test().replace("5000", "5")})
    ran = project.run(FLAG)
    assert ran.code == 1 and "1 passed" in ran.text
    assert "maths.py: error: internal error in unrecurse: ZeroDivisionError" in ran.summary


def test_a_broken_file_that_does_not_load_is_only_listed(project):
    project.shop()
    project.write({"shop/old.py": "\nprint 'two'\n"})
    assert "old.py:2: error: Missing parentheses" in project.run(FLAG).passed().summary


@pytest.fixture
def installed(project):
    """The variables with which pytest finds our entry point, as after `pip install`."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    ((name, module),) = settings["entry-points"]["pytest11"].items()
    info = "../site/unrecurse-0.dist-info"
    packages = ("unrecurse", "transform", "algorithms")
    project.write(
        {
            f"{info}/METADATA": "Name: unrecurse\nVersion: 0\n",
            f"{info}/entry_points.txt": f"[pytest11]\n{name} = {module}\n",
            f"{info}/RECORD": "".join(f"{package}/__init__.py,,\n" for package in packages),
            **{f"../site/{package}/__init__.py": "" for package in packages},
            "transform/__init__.py": "def fail():\n    assert 1 + 1 == 3\n",
            "transform/rules.py": DOWN,
        }
    )
    path = os.pathsep.join([str(ROOT), str(project.root.parent / "site")])
    return {"PYTHONPATH": path, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": ""}


def test_without_the_flag_nothing_is_loaded_or_changed(project, installed):
    test = """
        import sys, pytest, transform

        def test_it():
            assert str(pytest.raises(AssertionError, transform.fail).value) == ""
            assert not {"libcst", "hypothesis", "click"} & set(sys.modules)
            assert {name for name in sys.modules if "unrecurse." in name} == {"unrecurse.plugin"}
    """
    project.write({"test_it.py": test})
    words = ("-m", "pytest", "-p", "no:hypothesispytest", "-W", "error")
    assert "= unrecurse =" not in project.python(*words, **installed).passed().text


def test_a_users_package_named_transform(project, installed):
    project.write({"test_it.py": deep_test("transform.rules")})
    ran = project.python("-m", "pytest", "--unrecurse=transform", **installed).passed()
    assert ran.summary.endswith("the tests ran 1 of 1 rewritten function")

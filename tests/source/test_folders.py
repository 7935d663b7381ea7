"""What `.gitignore`, `--exclude` and `pyproject.toml` leave of a folder."""

import os
import random
import shutil
import subprocess
from pathlib import Path

import pytest

from transform.source.config import ConfigError
from transform.source.targets import find_targets

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX paths")

PATTERNS = (
    "a|a/|/a|b/|a/b|a/*|a/**|**/b|a/**/x.py|*|*/|**|*.py|x.py|/x.py|x.py/|[xy].py|?.py|*/y.py"
    "|y.py  |#x.py|\\#z.py|\\|[|b/x.py|**/a/|a/**/"
).split("|")
BAD_TABLES = {
    "max_depth = 3": "no key 'max_depth'; did you mean 'max-depth'?",
    "write = true": "no key 'write'; choose from assume,",
    "exact = 'yes'": "exact must be true or false, not 'yes'",
    "max-depth = true": "max-depth must be a positive integer",
    "jobs = 0": "jobs must be a positive integer",
    "exclude = 'gen'": "exclude must be a list of patterns",
    "assume = { n = 1 }": "assume must be a table of types",
    "assume = { n = 'list[' }": "cannot assume n=list[",
    "rule = 'magic'": "unknown rule 'magic'",
    "exact = ": "not valid TOML",
}


@pytest.fixture(autouse=True)
def _repository(tmp_path, monkeypatch):
    (tmp_path / "repo" / ".git").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "repo")


def create(*paths, text=""):
    for path in map(Path, paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def configure(folder, table):
    create(f"{folder}/pyproject.toml", text=f"[tool.unrecurse]\n{table}\n")


def paths(*arguments, **options):
    found = find_targets(arguments, **options)
    return [os.path.normpath(target.path) for target in found if not target.excluded_by]


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_random_ignore_files_leave_what_they_leave_to_git():
    folders = [".", "a", "b", "a/a", "a/b", "b/a", "a/b/a"]
    create(*(f"{folder}/{name}" for folder in folders for name in ("x.py", "y.py", "#z.py")))
    subprocess.run(["git", "init", "-q"], check=True)
    listing = ["git", "ls-files", "--others", "--exclude-per-directory=.gitignore", "*.py"]
    draw = random.Random(0)
    for _ in range(100):
        ignores = {
            f"{folder}/.gitignore": "".join(
                draw.choice(["", "", "!"]) + line + "\n"
                for line in draw.sample(PATTERNS, draw.randrange(4))
            )
            for folder in (".", "a", "a/b")
        }
        for path, text in ignores.items():
            create(path, text=text)
        kept = sorted(subprocess.run(listing, capture_output=True, text=True).stdout.split())
        assert sorted(paths(".")) == kept, ignores
        if inside := [path for path in kept if path.startswith("a/b/")]:
            assert sorted(paths("a/b")) == inside, ignores


def test_ignore_files_count_as_far_up_as_the_repository_goes():
    create("../.gitignore", text="a.py\n")
    create(".gitignore", text="\N{BYTE ORDER MARK}b.py\r\n")
    create(".git/info/exclude", text="c.py\n")
    create("p/a.py", "p/b.py", "p/c.py", "p/module/.git", "p/module/b.py")
    assert paths("p") == ["p/a.py", "p/module/b.py"]


def test_what_git_ignores_is_handled_when_it_is_named():
    create(".gitignore", text="build/\n")
    create("build/a.py", "build/lib/b.py")
    assert paths(".") == []
    assert paths("build") == ["build/a.py", "build/lib/b.py"]
    assert paths("build/a.py") == ["build/a.py"]


def test_notebooks_and_other_suffixes():
    create("a.PY", "b.pyw", "c.ipynb", "d.pyi", "._a.py", ".ipynb_checkpoints/c-checkpoint.ipynb")
    create("old-env/lib/site-packages/e.py", "node_modules/f.py")
    assert paths(".") == ["a.PY", "b.pyw"]
    assert paths(".", notebooks=True) == ["a.PY", "b.pyw", "c.ipynb"]


@pytest.mark.parametrize("pattern", ["gen", "gen/", "p/gen", "./p/gen/", "b.*", "{here}/p/gen"])
@pytest.mark.parametrize("targets", [["."], ["p"], ["p/a.py", "p/gen/b.py"]])
def test_exclude(pattern, targets):
    create("p/a.py", "p/gen/b.py")
    assert paths(*targets, exclude=[pattern.format(here=Path.cwd())]) == ["p/a.py"]


@pytest.mark.parametrize("pattern", ["gen", "/gen", "../far/gen"])
def test_exclude_in_a_folder_elsewhere(pattern):
    create("../far/a.py", "../far/gen/b.py")
    assert paths("../far", exclude=[pattern]) == ["../far/a.py"]


@pytest.mark.parametrize("pattern", ["./gen", "./*/b.py", "../[x]/gen", "{here}/gen"])
def test_the_folders_on_a_path_are_no_patterns(pattern):
    create("[x]/a.py", "[x]/gen/b.py")
    os.chdir("[x]")
    assert paths(".", exclude=[pattern.format(here=Path.cwd())]) == ["a.py"]


def test_exclude_does_not_match_the_current_folder_itself():
    create("a.py", "repo/b.py")
    os.rmdir(".git")
    assert paths(".", exclude=["repo"]) == ["a.py"]


def test_configured_exclusions_count_from_their_own_folder():
    configure(".", "exclude = ['p/gen/']")
    create("p/a.py", "p/gen/b.py")
    os.chdir("p")
    assert paths(".") == paths("a.py", "gen/b.py", "gen") == ["a.py"]
    assert paths("gen/b.py:f") == ["gen/b.py"]
    assert paths(".", exclude=["!gen"]) == paths(".", configured=False) == ["a.py", "gen/b.py"]


def test_each_file_has_the_nearest_table():
    configure("..", "fast = true\nexclude = ['*']")
    configure("p", "max-depth = 5")
    configure("p/own", "exact = true")
    create("p/other/pyproject.toml", text="[project]\ndependencies = ['unrecurse']\n")
    create("a.py", "p/other/b.py", "p/own/c.py")
    assert [t.defaults for t in find_targets(["."])] == [{}, {"max_depth": 5}, {"exact": True}]


@pytest.mark.parametrize(("table", "advice"), BAD_TABLES.items(), ids=BAD_TABLES)
def test_a_bad_table_is_explained(table, advice):
    configure("p", table)
    with pytest.raises(ConfigError) as raised:
        find_targets(["."])
    assert raised.value.path == "p/pyproject.toml"
    assert advice in raised.value.cause.message
    assert find_targets(["."], exclude=["p"]) == []


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
@pytest.mark.filterwarnings("error")
def test_sets_and_classes_are_read_as_git_reads_them():
    create(*(f"x{character}.py" for character in "aAgG5 \t\x01!-.:@[]^_`~&|"))
    subprocess.run(["git", "init", "-q"], check=True)
    listing = ["git", "ls-files", "-z", "--others", "--exclude-per-directory=.gitignore", "*.py"]
    names = "alnum alpha blank cntrl digit graph lower print punct space upper xdigit odd".split()
    sets = [f"[{sign}[:{name}:]]" for name in names for sign in ("", "!")]
    sets += ["[_[:upper:][:digit:]-]", "[][:digit:]]", "[:upper:]", "[[a]", "[a&&g]", "[a||g]"]
    for each in sets:
        create(".gitignore", text=f"x{each}.py\n")
        kept = subprocess.run(listing, capture_output=True, text=True).stdout.split("\0")[:-1]
        assert sorted(paths(".")) == sorted(kept), each


def test_broken_toml_that_does_not_name_the_tool_is_passed_over():
    create("a.py")
    create("pyproject.toml", text="[tool.black\n")
    assert paths(".") == ["a.py"]

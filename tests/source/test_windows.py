"""Exclusions as a Windows user writes them, on any system."""

import ntpath
from types import SimpleNamespace

import pytest

from transform.source import patterns

HERE = r"C:\Work [1]\repo"
FILES = [r"src\a.py", r"src\gen\b.py", r"src\[id].py", "#c.py"]
CASES = {
    r"src\gen": [r"src\gen\b.py"],
    "src/gen/": [r"src\gen\b.py"],
    "gen\\": [r"src\gen\b.py"],
    ".\\src\\gen\\": [r"src\gen\b.py"],
    r"..\repo\src\a.py": [r"src\a.py"],
    r".\*\gen": [r"src\gen\b.py"],
    r"src\**\b.py": [r"src\gen\b.py"],
    r"src\*.py": [r"src\a.py", r"src\[id].py"],
    r"src\[ab].py": [r"src\a.py"],
    r"\src\a.py": [r"src\a.py"],
    r"SRC\Gen": [r"src\gen\b.py"],
    rf"{HERE}\src\gen": [r"src\gen\b.py"],
    "c:/work [1]/repo/src/gen": [r"src\gen\b.py"],
    r"D:\src\gen": [],
    r"\\server\share\src": [],
    r"\#c.py": ["#c.py"],
    r"src\\[id\].py": [r"src\[id].py"],
    r"src\*.py|!.\src\a.py": [r"src\[id].py"],
}


@pytest.fixture(autouse=True)
def _windows(monkeypatch):
    def isdir(path):
        return rf"{HERE}\src\gen\\".lower().startswith(ntpath.join(path, "").lower())

    path = SimpleNamespace(**{**vars(ntpath), "isdir": isdir, "realpath": ntpath.normpath})
    monkeypatch.setattr(patterns, "os", SimpleNamespace(sep="\\", path=path))


@pytest.mark.parametrize(("lines", "expected"), CASES.items(), ids=CASES)
def test_what_is_left_out(lines, expected):
    layers = patterns.exclusions(HERE, lines.split("|"), "--exclude")

    def is_left_out(name, is_folder=False):
        own = name and patterns.leaving_out(layers, ntpath.join(HERE, name), is_folder)
        return own or (name and is_left_out(ntpath.dirname(name), True))

    assert list(filter(is_left_out, FILES)) == expected

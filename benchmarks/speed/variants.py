"""Each way to run the recursions, as a module in a folder."""

import importlib.util
import inspect
import sys
from pathlib import Path

from benchmarks.speed import recursions

_HERE = Path(__file__).parent
#: For each other tool, the module that shows it is installed.
PEERS = {"trampoline": "trampoline", "Coconut": "coconut", "tacopy": "tacopy"}


def write(folder):
    """Write a module for each variant that can run, and return their names."""
    source = inspect.getsource(recursions)
    texts = {
        "recursion": source,
        "loop": _rewritten(source),
        "fast": _rewritten(source, fast=True),
        "hand": (_HERE / "by_hand.py").read_text(encoding="utf-8"),
    }
    for peer, text in {"trampoline": _trampoline, "Coconut": _coconut, "tacopy": _tacopy}.items():
        if importlib.util.find_spec(PEERS[peer]):
            texts[peer] = text()
    for variant, text in texts.items():
        Path(folder, f"{variant}.py").write_text(text, encoding="utf-8")
    return list(texts)


def _rewritten(source, **options):
    import unrecurse

    result = unrecurse.rewrite(source, **options)
    if left := [f"{report.name}: {report.reason}" for report in result.functions if report.reason]:
        raise SystemExit(f"not rewritten: {'; '.join(left)}")
    return result.code


def _trampoline():
    return (_HERE / "trampolined.py").read_text(encoding="utf-8")


def _coconut():
    """Coconut removes tail calls: all of gcd's, and two of Ackermann's three."""
    from coconut import api

    api.setup(target="sys", no_tco=True)  # self-calls become loops even so
    source = inspect.getsource(recursions.gcd) + inspect.getsource(recursions.ackermann)
    # Its runtime has a `flatten` of its own.
    return api.parse(source, "file") + "\ndel flatten\n"


def _tacopy():
    """tacopy rejects a function with any call that is not a tail call."""
    return "from tacopy import tacopy\n@tacopy\n" + inspect.getsource(recursions.gcd)


def load(folder, variant, name):
    """The variant's function of that name, or None if it has none."""
    key = f"variant_{variant}"
    if key not in sys.modules:
        spec = importlib.util.spec_from_file_location(key, Path(folder, f"{variant}.py"))
        sys.modules[key] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[key])
    function = getattr(sys.modules[key], name, None)
    if function and variant == "trampoline":
        from trampoline import trampoline

        return lambda *args: trampoline(function(*args))
    return function

"""Run a workload on several versions of a module, for their results and their times."""

import gc
import sys
import time
from types import ModuleType

_MODULE = "everyday_case"


def _run(code, workload):
    """Seconds and result of one run. The module is new, so its caches start empty."""
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    exec(code, vars(module))
    scope = dict(vars(module))
    exec(workload, scope)
    run = scope["workload"]()
    gc.collect()
    gc.disable()
    try:
        start = time.process_time()
        result = run()
        return time.process_time() - start, result
    finally:
        gc.enable()


def _plain(value):
    """A form that compares across modules, and tells apart types and the orders of keys."""
    kind = type(value).__name__
    if isinstance(value, dict):
        return kind, [(_plain(key), _plain(item)) for key, item in value.items()]
    if isinstance(value, list | tuple):
        return kind, [_plain(item) for item in value]
    if isinstance(value, BaseException):
        return kind, _plain(value.args), _plain(value.__cause__)
    if type(value).__module__ == _MODULE:
        fields = getattr(value, "__slots__", None) or sorted(vars(value))
        return kind, [(field, _plain(getattr(value, field))) for field in fields]
    return kind, value


class Runs:
    """The versions of one module, by name. One of them is the "recursion"."""

    def __init__(self, sources, workload):
        self._codes = {name: compile(text, f"<{name}>", "exec") for name, text in sources.items()}
        self._workload = compile(workload, "<workload>", "exec")

    def faults(self):
        """A line for each version that does not give the recursion's result."""
        expected = _plain(_run(self._codes["recursion"], self._workload)[1])
        for name, code in self._codes.items():
            try:
                if _plain(_run(code, self._workload)[1]) != expected:
                    yield f"the {name} gives another result"
            except Exception as error:
                yield f"the {name} raises {error!r}"

    def times(self, rounds):
        """Each version's least time. They take turns, so a busy spell falls on all alike."""
        order, samples = list(self._codes), {name: [] for name in self._codes}
        for _ in range(rounds):
            order.append(order.pop(0))
            for name in order:
                samples[name].append(_run(self._codes[name], self._workload)[0])
        return {name: min(seconds) for name, seconds in samples.items()}

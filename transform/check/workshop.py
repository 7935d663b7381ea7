"""What the jobs of the child process have in common: loaded modules, terms and progress."""

import tempfile
import time
from collections.abc import Sequence

from .differences import SHARING
from .inputs import expressions
from .inputs.plans import Inputs
from .preconditions import Precondition
from .process import effects, limits
from .process.child import JobError, Message, Send
from .process.loader import World
from .requests import Named, Terms
from .search import Search
from .trials import Pair
from .values.recipes import Call
from .variants import Variant


class Workshop:
    """One job's surroundings."""

    def __init__(self, request: Message, send: Send) -> None:
        limits.make_expendable()
        self.terms = Terms(**request["terms"])
        self.request = request
        self.send = send
        self.scratch = tempfile.mkdtemp()
        self._worlds: dict[tuple[str, str], World] = {}
        self._reported = 0.0

    def world(
        self, path: str, source: str, is_generated: bool = False, seconds: float = 10
    ) -> World:
        """The module, imported once. The parent is told, so that it can blame a crash."""
        if (path, source) not in self._worlds:
            self.send({"importing": path, "generated": is_generated})
            label = " (rewritten)" * is_generated
            with effects.diverted():
                self._worlds[path, source] = World.load(path, source, label=label, seconds=seconds)
            self.send({"importing": None})
        return self._worlds[path, source]

    def variants(self) -> list[Variant]:
        """The functions that the request names."""
        return [self._variant(Named(**fields)) for fields in self.request["variants"]]

    def _variant(self, named: Named) -> Variant:
        world = self.world(named.path, named.source, named.is_generated)
        try:
            return Variant.find(world, named.name, named.label)
        except JobError as error:
            raise JobError(str(error), named.path) from None

    def inputs(
        self,
        variants: list[Variant],
        strict: bool,
        calls: Sequence[Call] = (),
        is_exact: bool = False,
        is_given: bool = True,
        may_share: bool = True,
    ) -> Inputs:
        """The inputs for variants, of which the first is the original. `calls` are examples.

        `is_given` says whether `--args` is meant for them.
        """
        texts = self.terms.args if is_given else ()
        given = expressions.strategies(texts, variants[0].world) if texts else None
        facts = {(function, name): kind for function, name, kind in self.request["facts"]}
        return Inputs(variants, strict, given, facts, calls, is_exact, may_share)

    def search(self, pair: Pair, inputs: Inputs, task: str) -> Search:
        """A search that reports its progress as `task`."""
        terms = self.terms
        if not terms.sharing or inputs.is_exact:  # values with declared laws do not change
            pair.standard.ignored.add(SHARING)
        return Search(
            pair, inputs, terms.examples, terms.seed, lambda n: self.progress(task, n, 100)
        )

    def preconditions(self, sides: list[Variant]) -> list[Precondition]:
        """Those of `--where`. Raises `JobError` if one does not fit."""
        return [Precondition(text, sides) for text in self.terms.where]

    def progress(self, task: str, done: int, total: int) -> None:
        """Tell the parent how far the work is, a few times a second."""
        if time.monotonic() - self._reported > 0.1:
            self._reported = time.monotonic()
            self.send({"task": task, "done": done, "total": total})

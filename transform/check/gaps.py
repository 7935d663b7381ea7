"""What two calls did that could not be compared, as notes for the verdict."""

from .outcome import Outcome
from .values.equality import Comparer
from .variants import Variant


class Gaps:
    """The blind spots of one pair. A rewrite, which is `strict`, may have any state of its own."""

    def __init__(self, original: Variant, candidate: Variant, strict: bool) -> None:
        self._sides = [original] if strict else [original, candidate]
        ours, theirs = original.state, candidate.state
        #: Why each variable is left out. One that a side has to itself may be its memo.
        self.variables: dict[str, str] = {}
        for name in ours.unlike(theirs):
            if name in ours.initial and name in theirs.initial:
                self.variables[name] = "starts out different on the two sides"
            else:
                owner = original if name in ours.initial else candidate
                self.variables[name] = f"only {owner.label} changes"
        #: The notes that the verdict has already.
        self.known: set[str] = set()

    def between(self, first: Outcome, second: Outcome, uncopied: int | None) -> set[str]:
        """The notes on one input. `uncopied` is the side that returned an argument itself."""
        notes = set()
        if uncopied is not None:
            one, other = self._sides[uncopied].label, self._sides[1 - uncopied].label
            notes.add(f"on some inputs {one} returns an argument itself, and {other} a copy of it")
        for side, outcome in zip(self._sides, (first, second), strict=False):
            notes |= {f"not compared: {what}" for what in outcome.missed}
            for name, why in side.state.unreadable.items():
                notes.add(f"not compared: variable {name}, which {why}")
            for name in self.variables.keys() & side.state.initial.keys():
                note = f"not compared: variable {name}, which {self.variables[name]}"
                if note not in self.known and _has_changed(name, side, outcome):
                    notes.add(note)
        if first.home and second.home and first.home != second.home:
            modules = f"{first.home} and {second.home}"
            notes.add(f"taken for copies of one class: the {first.raised} of {modules}")
        return notes


def _has_changed(name: str, side: Variant, outcome: Outcome) -> bool:
    after = outcome.aspects.get(f"variable {name}")
    return Comparer(False).mismatch(side.state.initial[name], after) is not None

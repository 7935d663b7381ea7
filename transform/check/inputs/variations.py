"""Make new inputs out of old: change one place, or make arguments belong together."""

import operator
import random
from collections.abc import Iterator
from functools import reduce
from typing import Any, cast

from ..values.recipes import Build
from .plans import Inputs
from .shapes import Atom, Drawn, Many, Product, Shape, in_order
from .slots import Arguments
from .styles import SMALL, TINY, Source
from .terms import Term

#: The most terms that are copied in one step.
_COPIED = 40
_INDEX = Atom("int")


class Varier:
    """Every change keeps each part within its shape."""

    def __init__(self, inputs: Inputs, dice: random.Random) -> None:
        self._inputs, self._vocabulary, self._dice = inputs, inputs.vocabulary, dice

    def related(self, call: Term) -> Term:
        """Some arguments become one of the others, a part of it, or nearly a copy of it."""
        dice, parts = self._dice, list(call.parts)
        if len(parts) < 2:
            return call
        sizes = [len(part.walk()) * (1 if index else 3) for index, part in enumerate(parts)]
        ((home, host),) = dice.choices(list(enumerate(parts)), sizes)
        inside = host.walk()
        for index, part in enumerate(parts):
            place = call.shape.place(index)
            fitting = [term for term in inside if place.admits(term)]
            if part is host or dice.random() < 0.12:
                continue
            path = self._path(host, part) if host.shape.grows else None
            if path and (not fitting or dice.random() < (0.8 if type(path.value) is str else 0.5)):
                parts[index] = path
            elif dice.random() < 0.4 and (total := self._total(part, parts)):
                parts[index] = total
            elif not fitting:
                continue
            elif fitting[0] is host and dice.random() < (0.9 if len(fitting) == 1 else 0.2):
                twin = host.copy()
                parts[index] = self.changed(twin, twin) if dice.random() < 0.8 else twin
            else:
                whole = [term for term in fitting if term.parts]
                parts[index] = dice.choice(whole if whole and dice.random() < 0.9 else fitting)
                # A collection that has a default is the recursion's own.
                is_own = call.shape.slots[index].is_optional or call.shape.slots[home].is_optional
                if not self._inputs.may_share or (is_own and isinstance(parts[index].shape, Many)):
                    parts[index] = parts[index].copy()
        return call.with_parts(parts)

    def _total(self, old: Term, arguments: list[Term]) -> Term | None:
        """A number or a text like `old`, made of some of those in the other arguments."""
        others = [term for each in arguments if each is not old for term in each.walk()]
        values = [term.value for term in others if type(term.value) is type(old.value)]
        is_summable = isinstance(old.shape, Atom) and old.shape.kind == type(old.value).__name__
        if not values or not is_summable or type(old.value) not in (int, str):
            return None
        chosen = self._dice.choices(values, k=self._dice.randint(2, 5))
        is_product = type(old.value) is int and self._dice.random() < 0.3
        total = reduce(operator.mul if is_product else operator.add, chosen)
        return None if is_product and total.bit_length() > 256 else Term(old.shape, total)

    def _path(self, host: Term, old: Term) -> Term | None:
        """A list or a text like `old`, of the keys or indices on a way down into the host."""
        dice, keys, indices = self._dice, [], []
        while host.parts:
            entries = list(enumerate(host.parts))
            if not isinstance(host.shape, Many):
                entries = [entry for entry in entries if entry[1].parts] or entries
            index, part = max(dice.choices(entries, k=2), key=lambda entry: len(entry[1].parts))
            if isinstance(host.shape, Many):
                keys += [part.parts[0].copy()] if host.shape.key else []
                indices.append(keys[-1] if host.shape.key else Term(_INDEX, index))
            host = part
        end = dice.choice((None, None, -1, dice.randint(1, 1 + len(keys))))
        if isinstance(old.shape, Many) and not old.shape.key:
            steps = [step for step in indices[:end] if old.shape.item.admits(step)]
            return old.with_parts(steps) if steps else None
        if not keys or not isinstance(old.shape, Atom) or old.shape.kind != "str":
            return None
        separator = dice.choice(old.shape.separators or [""])
        text = separator.join(str(key.value) for key in keys[:end])
        return Term(old.shape, separator * (dice.random() < 0.2) + text)

    def with_constants(self, call: Term) -> Iterator[Term]:
        """The call with each of the code's numbers in place of each of its ints in turn."""
        for holder in call.walk():
            for index, old in enumerate(holder.parts):
                if isinstance(old.shape, Atom) and old.shape.kind == "int":
                    for number in self._vocabulary.numbers[:-9:-1]:
                        new = holder.with_part(index, Term(old.shape, number))
                        yield call.replaced({holder: new})

    def changed(self, root: Term, mate: Term) -> Term:
        """The term, changed at one place. Parts may be taken from it, and from `mate`."""
        dice, terms = self._dice, root.walk()
        holders = [term for term in terms if term.parts or isinstance(term.shape, Many)]
        if not holders:
            return self._varied(root, terms) or root
        if dice.random() < 0.15:
            return root.replaced(self._in_step(terms))
        if dice.random() < 0.06:
            return root.replaced(self._merged(terms))
        holder = dice.choices(holders, [1 + len(term.parts) for term in holders])[0]
        way = dice.random()
        if not holder.parts or way < (0.4 if isinstance(holder.shape, Many) else 0.05):
            return root.replaced({holder: holder.with_parts(self._rearranged(holder))})
        index = dice.randrange(len(holder.parts))
        old, place = holder.parts[index], holder.shape.place(index)
        way = dice.random()
        new = self._varied(old, terms) if way < (0.85 if type(old.value) is str else 0.55) else None
        if new is None and dice.random() < 0.7:
            lender = terms if dice.random() < 0.7 else mate.walk()
            fitting = [term for term in lender if term is not old and place.admits(term)]
            if fitting and len((chosen := dice.choice(fitting)).walk()) <= _COPIED:
                is_node = isinstance(holder.shape, Arguments) and type(chosen.value) is Build
                if is_node and self._inputs.may_share:
                    return root.with_part(index, chosen)
                is_data = isinstance(chosen.shape, Many) and old not in chosen.walk()
                new = chosen if is_data and self._inputs.may_repeat else chosen.copy()
        new = new or self._fresh(place, holder is not root)
        if old.parts or dice.random() < 0.3:  # an argument that is this part stays so
            return root.replaced({old: new})
        return root.replaced({holder: holder.with_part(index, new)})

    def _merged(self, terms: list[Term]) -> dict[Term, Term]:
        """Put one atom or letter for another everywhere, which makes ties."""
        atoms = [term for term in terms if isinstance(term.shape, Atom) and term.value != ""]
        if not atoms:
            return {}
        old, new = self._dice.choices(atoms, k=2)
        if type(old.value) is type(new.value) is str:
            letters = self._dice.choice(old.value), self._dice.choice(new.value)
            texts = [term for term in atoms if type(term.value) is str]
            return {term: Term(term.shape, term.value.replace(*letters)) for term in texts}
        return {term: new.copy() for term in atoms if term.value == old.value}

    def _in_step(self, terms: list[Term]) -> dict[Term, Term]:
        """Lengthen or shorten several sequences alike, such as the rows of a grid."""
        dice = self._dice
        sequences = [term for term in terms if _items(term) is not None]
        if not sequences:
            return {}
        model = dice.choice(sequences)
        group = [term for term in sequences if term.shape.includes(model.shape)]
        group = group if dice.random() < 0.5 else [model, dice.choice(sequences)]
        where, is_longer, changes = dice.choice((0, 0.999, dice.random())), dice.random() < 0.7, {}
        pool = [item for term in group for item in _items(term) or ()]
        item = dice.choice(pool) if pool else "a"
        for term in group:
            items = _items(term) or []
            at = int(where * (len(items) + is_longer))
            if isinstance(term.shape, Many):
                place = term.shape.place(0)
                fits = isinstance(item, Term) and place.admits(item) and dice.random() < 0.7
                new = [cast(Term, item).copy() if fits else self._fresh(place, True)] * is_longer
                changes[term] = term.with_parts(items[:at] + new + items[at + (not is_longer) :])
            elif isinstance(item, str):
                text = "".join([*items[:at], item * is_longer, *items[at + (not is_longer) :]])
                changes[term] = Term(term.shape, text)
        return changes

    def _fresh(self, shape: Shape, is_nested: bool) -> Term:
        source = Source(self._dice.choice((TINY, SMALL)), self._vocabulary, self._dice)
        source.nesting = int(is_nested)
        return shape.make(source, self._dice.randrange(3))

    def _rearranged(self, holder: Term) -> list[Term]:
        dice, parts, shape = self._dice, list(holder.parts), holder.shape
        if isinstance(shape, Product):
            i, j = dice.randrange(len(parts)), dice.randrange(len(parts))
            if shape.place(i).admits(parts[j]) and shape.place(j).admits(parts[i]):
                parts[i], parts[j] = parts[j], parts[i]
            return parts
        if parts and dice.random() < 0.15:
            return in_order(parts)[:: dice.choice((1, 1, -1))]
        parts = self._edited(parts, [self._fresh(shape.place(0), True)])
        if self._inputs.may_repeat and all(isinstance(p.shape, Many | Atom) for p in parts):
            return parts
        seen: set[Term] = set()
        return [part.copy() if part in seen or seen.add(part) else part for part in parts]  # type: ignore[func-returns-value]

    def _edited(self, items: list[Any], new: list[Any]) -> list[Any]:
        """A sequence with a stretch added, repeated, dropped, moved or kept alone."""
        dice = self._dice
        start, other = dice.randint(0, len(items)), dice.randint(0, len(items))
        end = start + dice.choice((1, 1, 1, 2, 3))
        before, stretch, after = items[:start], items[start:end], items[end:]
        match dice.randrange(9) if items else 0:
            case 0 | 1:
                return before + new + stretch + after
            case 2:
                return before + new + after
            case 3:
                return before + stretch + stretch + after
            case 4:
                return items[:other] + stretch + items[other:]
            case 5:
                return before + after
            case 6:
                return (before + after)[:other] + stretch + (before + after)[other:]
            case 7:
                return items[min(start, other) : max(start, other) + 1]
        lengths = [n + dice.randint(-1, 1) for n in self._vocabulary.numbers if n <= 300]
        length = dice.choice(lengths) if lengths and dice.random() < 0.5 else 2 * len(items)
        return (items * (1 + length // len(items)))[:length] if length <= 301 else items

    def _varied(self, term: Term, around: list[Term]) -> Term | None:
        """An atom near this one, or one that the rest of the input or the code suggests."""
        dice, shape, value = self._dice, term.shape, term.value
        if not isinstance(shape, Atom):
            return term if isinstance(shape, Drawn) and dice.random() < 0.5 else None
        if shape.kind == "str" and type(value) is str:
            texts = [each.value for each in around if type(each.value) is str and each.value]
            own = [constant for constant in shape.constants if type(constant) is str]
            other = dice.choice(texts or ["a"])
            start = dice.randrange(len(other))
            near = [other[start], other[start], other[start : start + 3], dice.choice("ab")]
            new = dice.choice(near + dice.sample(own or near, 1) * 2 + self._word())
            return Term(shape, "".join(self._edited([*value], [*new])))
        if type(value) not in (int, float):
            return None
        ints = [each.value for each in around if type(each.value) is int] or [0]
        lengths = [len(t.value) if type(t.value) is str else len(t.parts) for t in around[1:9]]
        known = [dice.choice(self._vocabulary.numbers or [2]), dice.choice(lengths or [0])]
        near = [
            value + 1,
            value - 1,
            value + 1,
            value - 1,
            value + 2,
            -value,
            2 * value,
            value // 2,
        ]
        far = [0, dice.choice(ints) + dice.choice(ints)]
        number = dice.choice(near + far + [each + dice.randint(-1, 1) for each in known])
        return Term(shape, type(value)(number))

    def _word(self) -> list[str]:
        words = self._vocabulary.words
        return [self._dice.choice(words)] if words else []


def _items(term: Term) -> list[Any] | None:
    """The parts of a collection, or the letters of a text."""
    if isinstance(term.shape, Many):
        return list(term.parts)
    is_text = isinstance(term.shape, Atom) and term.shape.kind == "str"
    return list(term.value) if is_text and type(term.value) is str else None

"""A cache that outlives the call. Each run starts with it empty, and makes many calls."""

from benchmarks.everyday import inputs

# isort: split

# === count_arrangements
from functools import cache


@cache
def arrangements(design: str, patterns: tuple[str, ...]) -> int:
    if not design:
        return 1
    total = 0
    for pattern in patterns:
        if design.startswith(pattern):
            total += arrangements(design[len(pattern) :], patterns)
    return total


# --- by hand
_arrangements: dict[tuple[str, ...], dict[str, int]] = {}


def arrangements(design: str, patterns: tuple[str, ...]) -> int:
    known = _arrangements.setdefault(patterns, {"": 1})
    stack = [] if design in known else [(design, iter(patterns), 0)]
    count = 0
    while stack:
        text, untried, total = stack.pop()
        total += count
        for pattern in untried:
            if text.startswith(pattern):
                rest = text[len(pattern) :]
                if rest not in known:
                    stack.append((text, untried, total))
                    stack.append((rest, iter(patterns), 0))
                    count = 0
                    break
                total += known[rest]
        else:
            known[text] = count = total
    return known[design]


# --- workload
def workload():
    patterns = tuple("r g b wr rb gb br bwu ug ww".split())
    designs = [inputs.text(25, seed, patterns) + "u" * (seed % 5 == 0) for seed in range(110)]
    return lambda: [arrangements(design, patterns) for design in designs * 2]


# === breadcrumb
from functools import lru_cache

CATEGORIES = {}


@lru_cache(maxsize=None)
def breadcrumb(category_id):
    category = CATEGORIES[category_id]
    if category["parent"] is None:
        return category["name"]
    return breadcrumb(category["parent"]) + " > " + category["name"]


# --- by hand
_breadcrumbs = {}


def breadcrumb(category_id):
    path = []
    while category_id not in _breadcrumbs:
        category = CATEGORIES[category_id]
        if category["parent"] is None:
            _breadcrumbs[category_id] = category["name"]
            break
        path.append((category_id, category["name"]))
        category_id = category["parent"]
    text = _breadcrumbs[category_id]
    for category_id, name in reversed(path):
        text = _breadcrumbs[category_id] = text + " > " + name
    return text


# --- workload
def workload():
    def make(n, children):
        CATEGORIES[n] = {"name": f"category {n}", "parent": None}
        for child in children:
            CATEGORIES[child]["parent"] = n
        return n

    inputs.tree(make, 8000)
    wanted = inputs.numbers(12000, 8000)
    return lambda: [breadcrumb(category_id) for category_id in wanted]

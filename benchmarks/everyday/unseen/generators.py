"""Generators that yield their calls' items again, with a prefix or with a count added."""

from benchmarks.everyday import inputs

# isort: split

# === file_paths
from collections.abc import Iterator
from dataclasses import dataclass


@dataclass
class Folder:
    name: str
    files: list[str]
    folders: list["Folder"]


def file_paths(folder: Folder) -> Iterator[str]:
    yield from folder.files
    for sub in folder.folders:
        for path in file_paths(sub):
            yield f"{sub.name}/{path}"


# --- by hand
def file_paths(folder: Folder) -> Iterator[str]:
    stack = [(folder, "")]
    while stack:
        folder, prefix = stack.pop()
        for name in folder.files:
            yield prefix + name
        for sub in reversed(folder.folders):
            stack.append((sub, f"{prefix}{sub.name}/"))


# --- workload
def workload():
    root = inputs.tree(lambda n, subs: Folder(f"d{n}", [f"{i}.txt" for i in range(n % 4)], subs))
    return lambda: [list(file_paths(root)) for _ in range(20)]


# === leaf_items
def leaf_items(config):
    for key, value in config.items():
        if isinstance(value, dict):
            for path, leaf in leaf_items(value):
                yield (key,) + path, leaf
        else:
            yield (key,), value


# --- by hand
def leaf_items(config):
    stack = [((), iter(config.items()))]
    while stack:
        prefix, items = stack[-1]
        for key, value in items:
            if isinstance(value, dict):
                stack.append((prefix + (key,), iter(value.items())))
                break
            yield prefix + (key,), value
        else:
            stack.pop()


# --- workload
def workload():
    config = inputs.document(lists=False)
    return lambda: [list(leaf_items(config)) for _ in range(30)]

"""Generators that yield their calls' items again, with a prefix or with a count added."""

from benchmarks.everyday import inputs

# isort: split

# === with_levels
from collections.abc import Iterator
from typing import NamedTuple


class Employee(NamedTuple):
    name: str
    reports: list["Employee"]


def with_levels(boss: Employee) -> Iterator[tuple[str, int]]:
    yield boss.name, 0
    for report in boss.reports:
        for name, level in with_levels(report):
            yield name, level + 1


# --- by hand
def with_levels(boss: Employee) -> Iterator[tuple[str, int]]:
    stack = [(boss, 0)]
    while stack:
        boss, level = stack.pop()
        yield boss.name, level
        for report in reversed(boss.reports):
            stack.append((report, level + 1))


# --- workload
def workload():
    boss = inputs.tree(lambda n, reports: Employee(f"person {n}", reports))
    return lambda: [list(with_levels(boss)) for _ in range(25)]


# === trie_words
class TrieNode:
    def __init__(self):
        self.children = {}
        self.is_word = False


def trie_words(node):
    if node.is_word:
        yield ""
    for letter, child in node.children.items():
        for suffix in trie_words(child):
            yield letter + suffix


# --- by hand
def trie_words(node):
    stack = [(node, "")]
    while stack:
        node, prefix = stack.pop()
        if node.is_word:
            yield prefix
        for letter, child in reversed(node.children.items()):
            stack.append((child, prefix + letter))


# --- workload
def workload():
    root = TrieNode()
    for word in inputs.text(2000, letters="abcdef ").split():
        node = root
        for letter in word:
            node = node.children.setdefault(letter, TrieNode())
        node.is_word = True
    return lambda: [list(trie_words(root)) for _ in range(20)]


# === root_to_leaf
from collections.abc import Iterator
from dataclasses import dataclass


@dataclass
class Tree:
    value: int
    left: "Tree | None"
    right: "Tree | None"


def root_to_leaf(tree: Tree | None) -> Iterator[list[int]]:
    if tree is None:
        return
    if tree.left is None and tree.right is None:
        yield [tree.value]
    for child in (tree.left, tree.right):
        for path in root_to_leaf(child):
            yield [tree.value, *path]


# --- by hand
def root_to_leaf(tree: Tree | None) -> Iterator[list[int]]:
    stack: list[tuple[Tree | None, list[int]]] = [(tree, [])]
    while stack:
        tree, path = stack.pop()
        if tree is None:
            continue
        path = [*path, tree.value]
        if tree.left is None and tree.right is None:
            yield path
        else:
            stack.append((tree.right, path))
            stack.append((tree.left, path))


# --- workload
def workload():
    tree = inputs.binary(Tree)
    return lambda: [list(root_to_leaf(tree)) for _ in range(15)]


# === render_lines
def render_lines(node):
    yield node["label"]
    for child in node.get("children", []):
        yield from ("    " + line for line in render_lines(child))


# --- by hand
def render_lines(node):
    stack = [(node, "")]
    while stack:
        node, indent = stack.pop()
        yield indent + node["label"]
        for child in reversed(node.get("children", [])):
            stack.append((child, indent + "    "))


# --- workload
def workload():
    root = inputs.tree(lambda n, children: {"label": f"item {n}", "children": children})
    return lambda: [list(render_lines(root)) for _ in range(15)]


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

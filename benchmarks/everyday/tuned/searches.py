"""Calls under `and`, `or`, `any` and `all`, and procedures that end in several calls."""

from benchmarks.everyday import inputs

# isort: split

# === is_bst
from dataclasses import dataclass


@dataclass
class Node:
    key: int
    left: "Node | None" = None
    right: "Node | None" = None


def is_bst(node: Node | None, low: int, high: int) -> bool:
    if node is None:
        return True
    if not low < node.key < high:
        return False
    return is_bst(node.left, low, node.key) and is_bst(node.right, node.key, high)


# --- by hand
def is_bst(node: Node | None, low: int, high: int) -> bool:
    stack = [(node, low, high)]
    while stack:
        node, low, high = stack.pop()
        if node is None:
            continue
        if not low < node.key < high:
            return False
        stack.append((node.right, node.key, high))
        stack.append((node.left, low, node.key))
    return True


# --- workload
def workload():
    root = inputs.binary(Node)
    return lambda: [is_bst(root, -1, high) for high in range(300, 700, 4)]


# === has_key
def has_key(obj, key):
    if isinstance(obj, dict):
        return key in obj or any(has_key(value, key) for value in obj.values())
    if isinstance(obj, list):
        return any(has_key(item, key) for item in obj)
    return False


# --- by hand
def has_key(obj, key):
    stack = [obj]
    while stack:
        obj = stack.pop()
        if isinstance(obj, dict):
            if key in obj:
                return True
            stack.extend(reversed(obj.values()))
        elif isinstance(obj, list):
            stack.extend(reversed(obj))
    return False


# --- workload
def workload():
    data = inputs.document()
    return lambda: [has_key(data, key) for key in ["url", "absent", "price", "gone"] * 25]


# === all_done
from dataclasses import dataclass


@dataclass
class Task:
    due: int
    done: bool
    subtasks: list["Task"]


def all_done(task: Task, today: int) -> bool:
    if task.due <= today and not task.done:
        return False
    for subtask in task.subtasks:
        if not all_done(subtask, today):
            return False
    return True


# --- by hand
def all_done(task: Task, today: int) -> bool:
    stack = [task]
    while stack:
        task = stack.pop()
        if task.due <= today and not task.done:
            return False
        stack.extend(reversed(task.subtasks))
    return True


# --- workload
def workload():
    plan = inputs.tree(lambda n, subtasks: Task(n, n < 400, subtasks))
    return lambda: [all_done(plan, today) for today in range(0, 600, 4)]


# === same_tree
class Node:
    __slots__ = ("value", "left", "right")

    def __init__(self, value, left, right):
        self.value = value
        self.left = left
        self.right = right


def same_tree(a, b):
    if a is None or b is None:
        return a is b
    return a.value == b.value and same_tree(a.left, b.left) and same_tree(a.right, b.right)


# --- by hand
def same_tree(a, b):
    stack = [(a, b)]
    while stack:
        a, b = stack.pop()
        if a is None or b is None:
            if a is not b:
                return False
        elif a.value == b.value:
            stack.append((a.right, b.right))
            stack.append((a.left, b.left))
        else:
            return False
    return True


# --- workload
def workload():
    tree = inputs.binary(Node)
    others = [inputs.binary(Node), inputs.binary(lambda n, a, b: Node(min(n, 400), a, b))]
    return lambda: [same_tree(tree, other) for other in others * 60]


# === flood_fill
def flood_fill(grid, row, col, old, new):
    if row < 0 or row >= len(grid) or col < 0 or col >= len(grid[0]):
        return
    if grid[row][col] != old:
        return
    grid[row][col] = new
    flood_fill(grid, row + 1, col, old, new)
    flood_fill(grid, row - 1, col, old, new)
    flood_fill(grid, row, col + 1, old, new)
    flood_fill(grid, row, col - 1, old, new)


# --- by hand
def flood_fill(grid, row, col, old, new):
    stack = [(row, col)]
    while stack:
        row, col = stack.pop()
        if row < 0 or row >= len(grid) or col < 0 or col >= len(grid[0]):
            continue
        if grid[row][col] != old:
            continue
        grid[row][col] = new
        stack.extend([(row, col - 1), (row, col + 1), (row - 1, col), (row + 1, col)])


# --- workload
def workload():
    grid = [[-1 if n == 0 else 0 for n in inputs.numbers(24, 5, row)] for row in range(24)]
    grid[12][12] = 0

    def run():
        for colour in range(30):
            flood_fill(grid, 12, 12, colour, colour + 1)
        return grid

    return run


# === outline
class Section:
    def __init__(self, title: str, subsections: list["Section"]) -> None:
        self.title = title
        self.subsections = subsections


def outline(section: Section, lines: list[str], level: int = 0) -> None:
    lines.append("  " * level + section.title)
    for subsection in section.subsections:
        outline(subsection, lines, level + 1)


# --- by hand
def outline(section: Section, lines: list[str], level: int = 0) -> None:
    stack = [(section, level)]
    while stack:
        section, level = stack.pop()
        lines.append("  " * level + section.title)
        for subsection in reversed(section.subsections):
            stack.append((subsection, level + 1))


# --- workload
def workload():
    book = inputs.tree(lambda n, subsections: Section(f"Section {n}", subsections))

    def run():
        lines = []
        for _ in range(60):
            outline(book, lines)
        return lines

    return run

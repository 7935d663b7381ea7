"""Several calls under one monoid: counts, sums, `max` and concatenation."""

from benchmarks.everyday import inputs

# isort: split

# === range_sum
from dataclasses import dataclass


@dataclass
class TreeNode:
    val: int
    left: "TreeNode | None" = None
    right: "TreeNode | None" = None


def range_sum(root: TreeNode | None, low: int, high: int) -> int:
    if root is None:
        return 0
    if root.val < low:
        return range_sum(root.right, low, high)
    if root.val > high:
        return range_sum(root.left, low, high)
    return root.val + range_sum(root.left, low, high) + range_sum(root.right, low, high)


# --- by hand
def range_sum(root: TreeNode | None, low: int, high: int) -> int:
    total = 0
    stack = [root]
    while stack:
        node = stack.pop()
        if node is None:
            continue
        if node.val < low:
            stack.append(node.right)
        elif node.val > high:
            stack.append(node.left)
        else:
            total += node.val
            stack.append(node.right)
            stack.append(node.left)
    return total


# --- workload
def workload():
    root = inputs.binary(TreeNode)
    return lambda: [range_sum(root, low, low + 200) for low in range(-50, 450, 3)]


# === plain_text
def plain_text(node):
    if node["type"] == "text":
        return node["text"]
    if node["type"] == "break":
        return "\n"
    return "".join(plain_text(child) for child in node.get("content", []))


# --- by hand
def plain_text(node):
    parts = []
    stack = [node]
    while stack:
        node = stack.pop()
        if node["type"] == "text":
            parts.append(node["text"])
        elif node["type"] == "break":
            parts.append("\n")
        else:
            stack.extend(reversed(node.get("content", [])))
    return "".join(parts)


# --- workload
def workload():
    def make(n, content):
        if content:
            return {"type": "block", "content": content}
        if n % 5 == 0:
            return {"type": "break" if n % 2 else "image"}
        return {"type": "text", "text": f"word {n} "}

    page = inputs.tree(make)
    return lambda: [plain_text(page) for _ in range(40)]

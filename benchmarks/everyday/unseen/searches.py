"""Calls under `and`, `or`, `any` and `all`, and procedures that end in several calls."""

from benchmarks.everyday import inputs

# isort: split


# === has_path_sum
class TreeNode:
    def __init__(self, val=0, left=None, right=None):
        self.val = val
        self.left = left
        self.right = right


def has_path_sum(root, target):
    if not root:
        return False
    remaining = target - root.val
    if not root.left and not root.right:
        return remaining == 0
    return has_path_sum(root.left, remaining) or has_path_sum(root.right, remaining)


# --- by hand
def has_path_sum(root, target):
    stack = [(root, target)]
    while stack:
        root, target = stack.pop()
        if not root:
            continue
        remaining = target - root.val
        if root.left or root.right:
            stack.append((root.right, remaining))
            stack.append((root.left, remaining))
        elif remaining == 0:
            return True
    return False


# --- workload
def workload():
    root = inputs.binary(lambda n, left, right: TreeNode(n % 19, left, right))
    return lambda: [has_path_sum(root, target) for target in range(20, 220, 2)]


# === can_reach
def can_reach(graph: dict[int, list[int]], source: int, target: int, visited: set[int]) -> bool:
    if source == target:
        return True
    if source in visited:
        return False
    visited.add(source)
    return any(can_reach(graph, neighbor, target, visited) for neighbor in graph[source])


# --- by hand
def can_reach(graph: dict[int, list[int]], source: int, target: int, visited: set[int]) -> bool:
    stack = [source]
    while stack:
        source = stack.pop()
        if source == target:
            return True
        if source not in visited:
            visited.add(source)
            stack.extend(reversed(graph[source]))
    return False


# --- workload
def workload():
    graph = inputs.graph()

    def run():
        results = []
        for target in range(0, 300, 6):
            visited = set()
            results.append((can_reach(graph, 0, target, visited), visited))
        return results

    return run

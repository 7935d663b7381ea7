"""Rebuilding nested dicts and lists."""

from benchmarks.everyday import inputs

# isort: split

# === redact
from typing import Any


def redact(value: Any, secrets: set[str]) -> Any:
    if isinstance(value, dict):
        return {k: "***" if k in secrets else redact(v, secrets) for k, v in value.items()}
    if isinstance(value, list):
        return [redact(item, secrets) for item in value]
    return value


# --- by hand
def redact(value: Any, secrets: set[str]) -> Any:
    root = [value]
    stack: list[tuple[Any, Any]] = [(root, 0)]
    while stack:
        parent, slot = stack.pop()
        value = parent[slot]
        if isinstance(value, dict):
            parent[slot] = copy = dict(value)
            for k in value:
                if k in secrets:
                    copy[k] = "***"
                else:
                    stack.append((copy, k))
        elif isinstance(value, list):
            parent[slot] = items = list(value)
            for index in range(len(items)):
                stack.append((items, index))
    return root[0]


# --- workload
def workload():
    data = inputs.document()
    return lambda: [redact(data, {"password"}) for _ in range(70)]


# === lower_keys
def lower_keys(obj):
    if isinstance(obj, dict):
        return {k.lower(): lower_keys(v) for k, v in obj.items()}
    elif isinstance(obj, list):
        return [lower_keys(x) for x in obj]
    else:
        return obj


# --- by hand
def lower_keys(obj):
    root = [obj]
    stack = [(root, 0)]
    while stack:
        parent, slot = stack.pop()
        obj = parent[slot]
        if isinstance(obj, dict):
            parent[slot] = copy = {k.lower(): v for k, v in obj.items()}
            for k in copy:
                stack.append((copy, k))
        elif isinstance(obj, list):
            parent[slot] = copy = list(obj)
            for index in range(len(copy)):
                stack.append((copy, index))
    return root[0]


# --- workload
def workload():
    data = inputs.document()
    return lambda: [lower_keys(data) for _ in range(50)]

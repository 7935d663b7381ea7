"""Rebuilding nested dicts and lists."""

from benchmarks.everyday import inputs

# isort: split


# === drop_nones
def drop_nones(d):
    cleaned = {}
    for key, value in d.items():
        if isinstance(value, dict):
            cleaned[key] = drop_nones(value)
        elif value is not None:
            cleaned[key] = value
    return cleaned


# --- by hand
def drop_nones(d):
    result = {}
    stack = [(d, result)]
    while stack:
        d, cleaned = stack.pop()
        for key, value in d.items():
            if isinstance(value, dict):
                cleaned[key] = {}
                stack.append((value, cleaned[key]))
            elif value is not None:
                cleaned[key] = value
    return result


# --- workload
def workload():
    data = inputs.document(lists=False)
    return lambda: [drop_nones(data) for _ in range(70)]


# === deep_merge
from typing import Any


def deep_merge(base: dict[str, Any], override: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in override.items():
        if isinstance(value, dict) and isinstance(merged.get(key), dict):
            merged[key] = deep_merge(merged[key], value)
        else:
            merged[key] = value
    return merged


# --- by hand
def deep_merge(base: dict[str, Any], override: dict[str, Any]) -> dict[str, Any]:
    result = dict(base)
    stack = [(result, override)]
    while stack:
        merged, override = stack.pop()
        for key, value in override.items():
            if isinstance(value, dict) and isinstance(merged.get(key), dict):
                merged[key] = dict(merged[key])
                stack.append((merged[key], value))
            else:
                merged[key] = value
    return result


# --- workload
def workload():
    base = inputs.document(lists=False)
    overrides = [inputs.document(lists=False), inputs.document()]
    return lambda: [deep_merge(base, override) for override in overrides * 50]


# === to_dict
from dataclasses import dataclass


@dataclass
class Category:
    id: int
    name: str
    children: list["Category"]


def to_dict(category: Category) -> dict[str, object]:
    return {
        "id": category.id,
        "name": category.name,
        "children": [to_dict(child) for child in category.children],
    }


# --- by hand
def to_dict(category: Category) -> dict[str, object]:
    result: list[dict[str, object]] = []
    stack = [(category, result)]
    while stack:
        category, siblings = stack.pop()
        children: list[dict[str, object]] = []
        siblings.append({"id": category.id, "name": category.name, "children": children})
        for child in reversed(category.children):
            stack.append((child, children))
    return result[0]


# --- workload
def workload():
    root = inputs.tree(lambda n, children: Category(n, f"category {n}", children))
    return lambda: [to_dict(root) for _ in range(35)]


# === scale
def scale(values, factor):
    return [scale(v, factor) if isinstance(v, list) else v * factor for v in values]


# --- by hand
def scale(values, factor):
    result = []
    stack = [(values, result)]
    while stack:
        values, scaled = stack.pop()
        for v in values:
            if isinstance(v, list):
                inner = []
                scaled.append(inner)
                stack.append((v, inner))
            else:
                scaled.append(v * factor)
    return result


# --- workload
def workload():
    values = inputs.nested()
    return lambda: [scale(values, factor) for factor in range(70)]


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

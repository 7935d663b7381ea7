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

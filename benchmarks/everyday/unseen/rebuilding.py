"""Rebuilding nested dicts and lists."""

from benchmarks.everyday import inputs

# isort: split

# === resolve_variables
from typing import Any


def resolve_variables(config: Any, env: dict[str, str]) -> Any:
    if isinstance(config, str) and config.startswith("$"):
        return env.get(config[1:], config)
    if isinstance(config, list):
        return [resolve_variables(item, env) for item in config]
    if isinstance(config, dict):
        return {key: resolve_variables(value, env) for key, value in config.items()}
    return config


# --- by hand
def resolve_variables(config: Any, env: dict[str, str]) -> Any:
    root = [config]
    stack: list[tuple[Any, Any]] = [(root, enumerate(root))]
    while stack:
        copy, entries = stack.pop()
        for slot, value in entries:
            if isinstance(value, str) and value.startswith("$"):
                copy[slot] = env.get(value[1:], value)
            elif isinstance(value, list):
                copy[slot] = list(value)
                stack.append((copy[slot], enumerate(value)))
            elif isinstance(value, dict):
                copy[slot] = dict(value)
                stack.append((copy[slot], value.items()))
    return root[0]


# --- workload
def workload():
    def make(n, children):
        if not children:
            return [n, f"text {n}", f"$VAR{n % 10}", None][n % 4]
        return children if n % 3 == 1 else {f"key{i}": c for i, c in enumerate(children)}

    config = inputs.tree(make)
    env = {f"VAR{n}": f"value {n}" for n in range(7)}
    return lambda: [resolve_variables(config, env) for _ in range(45)]


# === visible_pages
def visible_pages(pages, roles):
    menu = []
    for page in pages:
        if page["role"] not in roles:
            continue
        entry = {"title": page["title"], "url": page["url"]}
        if page.get("children"):
            entry["children"] = visible_pages(page["children"], roles)
        menu.append(entry)
    return menu


# --- by hand
def visible_pages(pages, roles):
    result = []
    stack = [(pages, result)]
    while stack:
        pages, menu = stack.pop()
        for page in pages:
            if page["role"] not in roles:
                continue
            entry = {"title": page["title"], "url": page["url"]}
            if page.get("children"):
                entry["children"] = []
                stack.append((page["children"], entry["children"]))
            menu.append(entry)
    return result


# --- workload
def workload():
    def make(n, children):
        role = "admin" if n % 11 == 10 else "user"
        page = {"title": f"Page {n}", "url": f"/pages/{n}", "role": role}
        return {**page, "children": children} if children else page

    pages = inputs.tree(make)["children"]
    return lambda: [visible_pages(pages, roles) for roles in [{"user"}, {"user", "admin"}] * 30]

"""A few functions that call each other."""

from benchmarks.everyday import inputs

# isort: split

# === bdecode
from typing import Any


def decode(data: bytes, pos: int = 0) -> tuple[Any, int]:
    kind = data[pos : pos + 1]
    if kind == b"l":
        return decode_list(data, pos + 1)
    if kind == b"d":
        return decode_dict(data, pos + 1)
    if kind == b"i":
        end = data.index(b"e", pos)
        return int(data[pos + 1 : end]), end + 1
    return decode_string(data, pos)


def decode_string(data: bytes, pos: int) -> tuple[bytes, int]:
    start = data.index(b":", pos) + 1
    end = start + int(data[pos : start - 1])
    return data[start:end], end


def decode_list(data: bytes, pos: int) -> tuple[list[Any], int]:
    items = []
    while data[pos : pos + 1] != b"e":
        item, pos = decode(data, pos)
        items.append(item)
    return items, pos + 1


def decode_dict(data: bytes, pos: int) -> tuple[dict[bytes, Any], int]:
    result = {}
    while data[pos : pos + 1] != b"e":
        key, pos = decode_string(data, pos)
        value, pos = decode(data, pos)
        result[key] = value
    return result, pos + 1


# --- by hand
def decode(data: bytes, pos: int = 0) -> tuple[Any, int]:
    stack: list[tuple[Any, bytes | None]] = []
    parent: Any = None
    value: Any
    while True:
        if stack and data[pos : pos + 1] == b"e":
            value = parent
            parent, key = stack.pop()
            pos += 1
        else:
            key = None
            if isinstance(parent, dict):
                key, pos = decode_string(data, pos)
            kind = data[pos : pos + 1]
            if kind == b"l" or kind == b"d":
                stack.append((parent, key))
                parent = [] if kind == b"l" else {}
                pos += 1
                continue
            if kind == b"i":
                end = data.index(b"e", pos)
                value, pos = int(data[pos + 1 : end]), end + 1
            else:
                value, pos = decode_string(data, pos)
        if not stack:
            return value, pos
        if key is None:
            parent.append(value)
        else:
            parent[key] = value


# --- workload
def workload():
    def make(n, children):
        if not children:
            return b"i%de" % n if n % 2 else b"8:file%04d" % n
        if n % 3 == 1:
            return b"l%be" % b"".join(children)
        return b"d%be" % b"".join(b"4:key%d%b" % entry for entry in enumerate(children))

    data = inputs.tree(make)
    return lambda: [decode(data) for _ in range(14)]


# === matches_rule
def matches(rule, record):
    if "all" in rule:
        return matches_all(rule["all"], record)
    if "any" in rule:
        return matches_any(rule["any"], record)
    return record.get(rule["field"]) == rule["equals"]


def matches_all(rules, record):
    return all(matches(rule, record) for rule in rules)


def matches_any(rules, record):
    return any(matches(rule, record) for rule in rules)


# --- by hand
def matches(rule, record):
    stack = []
    rules, needs_all = iter([rule]), True
    while True:
        rule = next(rules, None)
        if rule is None:
            result = needs_all
        elif "all" in rule or "any" in rule:
            stack.append((rules, needs_all))
            needs_all = "all" in rule
            rules = iter(rule["all" if needs_all else "any"])
            continue
        else:
            result = record.get(rule["field"]) == rule["equals"]
            if result == needs_all:
                continue
        while stack:
            rules, needs_all = stack.pop()
            if result == needs_all:
                break
        else:
            return result


# --- workload
def workload():
    def make(n, rules):
        if rules:
            return {"all" if n % 2 else "any": rules}
        return {"field": f"flag{n % 11}", "equals": n % 3 % 2}

    rules = [inputs.tree(make, 60, seed) for seed in range(20)]
    fields = [f"flag{n}" for n in range(11)]
    records = [dict(zip(fields, inputs.numbers(11, 2, seed), strict=True)) for seed in range(70)]
    return lambda: [matches(rule, record) for rule in rules for record in records]

"""A few functions that call each other."""

from benchmarks.everyday import inputs

# isort: split


# === read_sexp
def read_form(tokens):
    token = tokens.popleft()
    if token == "(":
        return read_list(tokens)
    if token == ")":
        raise SyntaxError("unexpected )")
    return int(token) if token.isdigit() else token


def read_list(tokens):
    items = []
    while tokens[0] != ")":
        items.append(read_form(tokens))
    tokens.popleft()
    return items


# --- by hand
def read_form(tokens):
    stack = []
    while True:
        token = tokens.popleft()
        if token == "(":
            stack.append([])
            continue
        if token == ")":
            if not stack:
                raise SyntaxError("unexpected )")
            form = stack.pop()
        else:
            form = int(token) if token.isdigit() else token
        if not stack:
            return form
        stack[-1].append(form)


# --- workload
def workload():
    from collections import deque

    tokens = inputs.formula(["let", "x", "+"], lambda n: [str(n)])
    return lambda: [read_form(deque(tokens)) for _ in range(200)]


# === scan_quotes
def outside(text: str, i: int, found: list[str]) -> list[str]:
    if i == len(text):
        return found
    if text[i] == '"':
        return inside(text, i + 1, i + 1, found)
    return outside(text, i + 1, found)


def inside(text: str, start: int, i: int, found: list[str]) -> list[str]:
    if i == len(text):
        raise ValueError("unterminated string")
    if text[i] == '"':
        found.append(text[start:i])
        return outside(text, i + 1, found)
    return inside(text, start, i + 1, found)


# --- by hand
def outside(text: str, i: int, found: list[str]) -> list[str]:
    while i != len(text):
        if text[i] == '"':
            start = i = i + 1
            while i != len(text) and text[i] != '"':
                i += 1
            if i == len(text):
                raise ValueError("unterminated string")
            found.append(text[start:i])
        i += 1
    return found


# --- workload
def workload():
    lines = [f'print("row {n}", value, sep=" | ", end="and so on") # note' * 2 for n in range(600)]
    return lambda: [outside(line, 0, []) for line in lines]

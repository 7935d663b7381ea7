"""A few functions that call each other."""

from benchmarks.everyday import inputs

# isort: split


# === calculator
class Calculator:
    def __init__(self, tokens: list[str]) -> None:
        self.tokens = [*tokens, "end"]
        self.pos = 0

    def take(self) -> str:
        self.pos += 1
        return self.tokens[self.pos - 1]

    def expression(self) -> int:
        value = self.term()
        while self.tokens[self.pos] in ("+", "-"):
            if self.take() == "+":
                value += self.term()
            else:
                value -= self.term()
        return value

    def term(self) -> int:
        value = self.factor()
        while self.tokens[self.pos] == "*":
            self.take()
            value *= self.factor()
        return value

    def factor(self) -> int:
        token = self.take()
        if token != "(":
            return int(token)
        value = self.expression()
        if self.take() != ")":
            raise SyntaxError("expected )")
        return value


# --- by hand
class Calculator:
    def expression(self) -> int:
        stack: list[tuple[int, int]] = []
        total, product = 0, 1
        while True:
            token = self.take()
            if token == "(":
                stack.append((total, product))
                total, product = 0, 1
                continue
            product *= int(token)
            while self.tokens[self.pos] not in ("+", "-", "*"):
                value = total + product
                if not stack:
                    return value
                if self.take() != ")":
                    raise SyntaxError("expected )")
                total, product = stack.pop()
                product *= value
            operator = self.take()
            if operator != "*":
                total += product
                product = 1 if operator == "+" else -1


# --- workload
def workload():
    tokens = inputs.formula("+-*", lambda n: [str(n % 9 + 1)])
    return lambda: [Calculator(tokens).expression() for _ in range(130)]


# === folder_size
from dataclasses import dataclass


@dataclass
class File:
    size: int


@dataclass
class Directory:
    entries: list["File | Directory"]


def entry_size(entry: File | Directory) -> int:
    if isinstance(entry, File):
        return entry.size
    return directory_size(entry)


def directory_size(directory: Directory) -> int:
    total = 4096
    for entry in directory.entries:
        total += entry_size(entry)
    return total


# --- by hand
def directory_size(directory: Directory) -> int:
    total = 0
    stack = [directory]
    while stack:
        total += 4096
        for entry in stack.pop().entries:
            if isinstance(entry, File):
                total += entry.size
            else:
                stack.append(entry)
    return total


# --- workload
def workload():
    root = inputs.tree(lambda n, entries: Directory(entries) if entries else File(n))
    return lambda: [entry_size(root) for _ in range(100)]


# === dump_json
def dump_value(value, write):
    if isinstance(value, dict):
        dump_object(value, write)
    elif isinstance(value, list):
        dump_array(value, write)
    else:
        write(repr(value))


def dump_object(obj, write):
    write("{")
    for key, value in obj.items():
        write(f"{key}: ")
        dump_value(value, write)
    write("}")


def dump_array(array, write):
    write("[")
    for value in array:
        dump_value(value, write)
    write("]")


# --- by hand
def dump_value(value, write):
    stack = [(iter([value]), "")]
    while stack:
        items, closer = stack[-1]
        for value in items:
            if closer == "}":
                key, value = value
                write(f"{key}: ")
            if isinstance(value, dict):
                write("{")
                stack.append((iter(value.items()), "}"))
                break
            if isinstance(value, list):
                write("[")
                stack.append((iter(value), "]"))
                break
            write(repr(value))
        else:
            stack.pop()
            if closer:
                write(closer)


# --- workload
def workload():
    data = inputs.document()

    def run():
        parts = []
        for _ in range(40):
            dump_value(data, parts.append)
        return parts

    return run


# === minimax
def best_for_max(node):
    if not isinstance(node, list):
        return node
    best = float("-inf")
    for move in node:
        best = max(best, best_for_min(move))
    return best


def best_for_min(node):
    if not isinstance(node, list):
        return node
    best = float("inf")
    for move in node:
        best = min(best, best_for_max(move))
    return best


# --- by hand
def best_for_max(node):
    if not isinstance(node, list):
        return node
    stack = []
    moves, pick, best = iter(node), max, float("-inf")
    while True:
        for move in moves:
            if isinstance(move, list):
                stack.append((moves, pick, best))
                moves = iter(move)
                pick, best = (min, float("inf")) if pick is max else (max, float("-inf"))
                break
            best = pick(best, move)
        else:
            if not stack:
                return best
            score = best
            moves, pick, best = stack.pop()
            best = pick(best, score)


# --- workload
def workload():
    game = inputs.nested()
    return lambda: [best_for_max(game) for _ in range(50)]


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

"""Calls under `and`, `or`, `any` and `all`, and procedures that end in several calls."""

from benchmarks.everyday import inputs

# isort: split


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

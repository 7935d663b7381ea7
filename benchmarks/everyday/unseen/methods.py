"""A method that calls itself on its children."""

from benchmarks.everyday import inputs

# isort: split

# === suite_failures
from dataclasses import dataclass, field


@dataclass
class Result:
    name: str
    passed: bool


@dataclass
class Suite:
    results: list[Result]
    suites: list["Suite"] = field(default_factory=list)

    def failures(self) -> list[str]:
        failed = [result.name for result in self.results if not result.passed]
        for suite in self.suites:
            failed.extend(suite.failures())
        return failed


# --- by hand
class Suite:
    def failures(self) -> list[str]:
        failed = []
        stack = [self]
        while stack:
            suite = stack.pop()
            for result in suite.results:
                if not result.passed:
                    failed.append(result.name)
            stack.extend(reversed(suite.suites))
        return failed


# --- workload
def workload():
    def make(n, suites):
        return Suite([Result(f"test {n}.{i}", (n + i) % 7 > 0) for i in range(n % 4)], suites)

    suite = inputs.tree(make)
    return lambda: [suite.failures() for _ in range(45)]


# === update_position
class Sprite:
    def __init__(self, x, y, children=None):
        self.x = x
        self.y = y
        self.world_x = x
        self.world_y = y
        self.children = children or []

    def update_position(self, parent_x=0, parent_y=0):
        self.world_x = parent_x + self.x
        self.world_y = parent_y + self.y
        for child in self.children:
            child.update_position(self.world_x, self.world_y)


# --- by hand
class Sprite:
    def update_position(self, parent_x=0, parent_y=0):
        stack = [(self, parent_x, parent_y)]
        while stack:
            sprite, parent_x, parent_y = stack.pop()
            sprite.world_x = parent_x + sprite.x
            sprite.world_y = parent_y + sprite.y
            for child in sprite.children:
                stack.append((child, sprite.world_x, sprite.world_y))


# --- workload
def workload():
    scene = inputs.tree(lambda n, children: Sprite(n % 40, n % 25 - 12, children))

    def run():
        for frame in range(100):
            scene.update_position(frame, -frame)
        return scene

    return run

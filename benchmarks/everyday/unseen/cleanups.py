"""A call under `try` or `with`."""

from benchmarks.everyday import inputs

# isort: split

# === check_names
from dataclasses import dataclass


@dataclass
class Block:
    declares: set[str]
    uses: list[str]
    blocks: list["Block"]


class Resolver:
    def __init__(self) -> None:
        self.scopes: list[set[str]] = []

    def resolve(self, name: str) -> int:
        for level, scope in enumerate(reversed(self.scopes)):
            if name in scope:
                return level
        raise NameError(name)


def resolve_block(block: Block, resolver: Resolver, levels: list[int]) -> None:
    resolver.scopes.append(block.declares)
    try:
        for name in block.uses:
            levels.append(resolver.resolve(name))
        for inner in block.blocks:
            resolve_block(inner, resolver, levels)
    finally:
        resolver.scopes.pop()


# --- by hand
def resolve_block(block: Block, resolver: Resolver, levels: list[int]) -> None:
    start = len(resolver.scopes)
    stack = [(block, start)]
    try:
        while stack:
            block, depth = stack.pop()
            del resolver.scopes[depth:]
            resolver.scopes.append(block.declares)
            for name in block.uses:
                levels.append(resolver.resolve(name))
            for inner in reversed(block.blocks):
                stack.append((inner, depth + 1))
    finally:
        del resolver.scopes[start:]


# --- workload
def workload():
    def program(typo):
        def make(n, blocks):
            uses = ["pritn"] if n == typo else [f"v{n % 4}"] * (n % 3)
            return Block({f"v{n % 4}", f"v{n % 3}"} if blocks else set(), uses, blocks)

        return inputs.tree(make)

    programs = [program(-1)] * 25 + [program(300)]

    def run():
        resolver, levels, errors = Resolver(), [], []
        resolver.scopes.append({"v0", "v1", "v2", "v3"})
        for block in programs:
            try:
                resolve_block(block, resolver, levels)
            except NameError as error:
                errors.append(error)
        return resolver, levels, errors

    return run


# === read_requirements
def read_requirements(name, loader):
    requirements = []
    with loader.open(name) as file:
        for line in file:
            line = line.strip()
            if line.startswith("-r "):
                requirements.extend(read_requirements(line[3:], loader))
            elif line and not line.startswith("#"):
                requirements.append(line)
    return requirements


# --- by hand
def read_requirements(name, loader):
    requirements = []
    files = [loader.open(name)]
    try:
        while files:
            for line in files[-1]:
                line = line.strip()
                if line.startswith("-r "):
                    files.append(loader.open(line[3:]))
                    break
                if line and not line.startswith("#"):
                    requirements.append(line)
            else:
                files.pop().close()
    finally:
        for file in reversed(files):
            file.close()
    return requirements


# --- workload
def workload():
    from io import StringIO

    texts, opened = {}, []

    class Loader:
        def open(self, name):
            if name not in texts:
                raise FileNotFoundError(name)
            opened.append(StringIO(texts[name]))
            return opened[-1]

    def make(n, lines):
        if not lines:
            return f"package{n}>=1.{n % 10}"
        texts[f"{n}.txt"] = "\n".join([f"# group {n}", *lines, "", f"tool{n}"])
        return f"-r {n}.txt"

    inputs.tree(make, 200)
    texts["broken.txt"] = "-r 0.txt\n-r missing.txt\n"
    texts["dev.txt"] = "pytest\n-r broken.txt\n"

    def run():
        results = []
        for name in ["0.txt"] * 35 + ["dev.txt"]:
            try:
                results.append(read_requirements(name, Loader()))
            except FileNotFoundError as error:
                results.append(error)
        return results, [file.closed for file in opened]

    return run

"""A call under `try` or `with`."""

from benchmarks.everyday import inputs

# isort: split

# === qualified_names
from dataclasses import dataclass


@dataclass
class Scope:
    name: str
    members: list["Scope"]


def qualified_names(scope: Scope, path: list[str], out: list[str]) -> None:
    if not scope.name:
        raise ValueError(f"unnamed scope in {'.'.join(path)}")
    path.append(scope.name)
    try:
        out.append(".".join(path))
        for member in scope.members:
            qualified_names(member, path, out)
    finally:
        path.pop()


# --- by hand
def qualified_names(scope: Scope, path: list[str], out: list[str]) -> None:
    start = len(path)
    stack = [(scope, start)]
    try:
        while stack:
            scope, depth = stack.pop()
            del path[depth:]
            if not scope.name:
                raise ValueError(f"unnamed scope in {'.'.join(path)}")
            path.append(scope.name)
            out.append(".".join(path))
            for member in reversed(scope.members):
                stack.append((member, depth + 1))
    finally:
        del path[start:]


# --- workload
def workload():
    good = inputs.tree(lambda n, members: Scope(f"s{n}", members))
    bad = inputs.tree(lambda n, members: Scope("" if n == 300 else f"s{n}", members))

    def run():
        path, out = ["top"], []
        for scope in [good] * 40 + [bad]:
            try:
                qualified_names(scope, path, out)
            except ValueError as error:
                out.append(error)
        return path, out

    return run


# === readable_size
def readable_size(fs, path):
    total = 0
    try:
        for name, size in fs.listdir(path):
            if size is None:
                total += readable_size(fs, path + "/" + name)
            else:
                total += size
    except PermissionError:
        fs.denied.append(path)
    return total


# --- by hand
def readable_size(fs, path):
    total = 0
    stack = [path]
    while stack:
        path = stack.pop()
        try:
            entries = fs.listdir(path)
        except PermissionError:
            fs.denied.append(path)
            continue
        for name, size in reversed(entries):
            if size is None:
                stack.append(path + "/" + name)
            else:
                total += size
    return total


# --- workload
def workload():
    class Disk:
        def __init__(self):
            self.denied, self.folders = [], {}

        def mount(self, path, children):
            self.folders[path] = [(str(n), None if sub else n) for n, sub in children]
            for n, sub in children:
                if sub and n % 23:
                    self.mount(f"{path}/{n}", sub)

        def listdir(self, path):
            if path not in self.folders:
                raise PermissionError(path)
            return self.folders[path]

    disk = Disk()
    disk.mount("", inputs.tree(lambda n, children: (n, children))[1])
    return lambda: ([readable_size(disk, "") for _ in range(100)], disk.denied)


# === install_order
def install_order(
    package: int, needs: dict[int, list[int]], active: set[int], done: dict[int, int]
) -> None:
    if package in done:
        return
    if package in active:
        raise ValueError(f"cycle through {package}")
    active.add(package)
    try:
        for dependency in needs[package]:
            install_order(dependency, needs, active, done)
    finally:
        active.remove(package)
    done[package] = len(done)


# --- by hand
def install_order(
    package: int, needs: dict[int, list[int]], active: set[int], done: dict[int, int]
) -> None:
    path: list[int] = []
    stack = [iter([package])]
    try:
        while stack:
            for package in stack[-1]:
                if package in done:
                    continue
                if package in active:
                    raise ValueError(f"cycle through {package}")
                active.add(package)
                path.append(package)
                stack.append(iter(needs[package]))
                break
            else:
                stack.pop()
                if path:
                    package = path.pop()
                    active.remove(package)
                    done[package] = len(done)
    finally:
        active.difference_update(path)


# --- workload
def workload():
    good = inputs.graph()
    bad = {**good, 299: [0]}

    def run():
        results = []
        for needs in [good] * 90 + [bad]:
            active, done = set(), {}
            try:
                install_order(0, needs, active, done)
            except ValueError as error:
                results.append(error)
            results.append((active, done))
        return results

    return run


# === fetch_with_retry
def fetch_with_retry(fetch, url, retries=5):
    try:
        return fetch(url)
    except TimeoutError:
        if retries == 0:
            raise
        return fetch_with_retry(fetch, url, retries - 1)


# --- by hand
def fetch_with_retry(fetch, url, retries=5):
    while True:
        try:
            return fetch(url)
        except TimeoutError:
            if retries == 0:
                raise
            retries -= 1


# --- workload
def workload():
    luck = iter(inputs.text(30000, letters="yn"))

    def fetch(url):
        if next(luck) == "n":
            raise TimeoutError(url)
        return url

    def run():
        pages = []
        for url in range(8000):
            try:
                pages.append(fetch_with_retry(fetch, url))
            except TimeoutError as error:
                pages.append(error)
        return pages

    return run


# === write_element
class Writer:
    def __init__(self):
        self.lines = []
        self.level = 0

    def line(self, text):
        self.lines.append("  " * self.level + text)

    def __enter__(self):
        self.level += 1

    def __exit__(self, *exc):
        self.level -= 1


def write_element(element, out):
    out.line("<" + element["tag"] + ">")
    with out:
        for child in element["children"]:
            write_element(child, out)
    out.line("</" + element["tag"] + ">")


# --- by hand
def write_element(element, out):
    stack = []
    try:
        while True:
            out.line("<" + element["tag"] + ">")
            stack.append((element, iter(element["children"])))
            out.__enter__()
            while (element := next(stack[-1][1], None)) is None:
                finished, _ = stack.pop()
                out.__exit__(None, None, None)
                out.line("</" + finished["tag"] + ">")
                if not stack:
                    return
    except BaseException as error:
        for _ in stack:
            out.__exit__(type(error), error, error.__traceback__)
        raise


# --- workload
def workload():
    good = inputs.tree(lambda n, children: {"tag": f"t{n}", "children": children})
    bad = inputs.tree(lambda n, children: {} if n == 300 else {"tag": "p", "children": children})

    def run():
        out = Writer()
        for page in [good] * 16 + [bad]:
            try:
                write_element(page, out)
            except KeyError as error:
                out.line(repr(error))
        return out

    return run


# === check_config
class ConfigError(Exception):
    pass


def check_config(config: dict[str, object]) -> None:
    for key, value in config.items():
        if value is None:
            raise ConfigError(f"{key} is empty")
        if isinstance(value, dict):
            try:
                check_config(value)
            except ConfigError as error:
                raise ConfigError(f"{key}.{error}") from None


# --- by hand
def check_config(config: dict[str, object]) -> None:
    path: list[str] = []
    stack = [iter(config.items())]
    while stack:
        for key, value in stack[-1]:
            if value is None:
                raise ConfigError(".".join([*path, f"{key} is empty"]))
            if isinstance(value, dict):
                path.append(key)
                stack.append(iter(value.items()))
                break
        else:
            stack.pop()
            if path:
                path.pop()


# --- workload
def workload():
    def config(empty):
        def make(n, children):
            return None if n == empty else {f"k{i}": c for i, c in enumerate(children)} or n

        return inputs.tree(make)

    configs = [config(-1)] * 9 + [config(300)]

    def run():
        errors = []
        for config in configs * 10:
            try:
                check_config(config)
            except ConfigError as error:
                errors.append(error)
        return errors

    return run

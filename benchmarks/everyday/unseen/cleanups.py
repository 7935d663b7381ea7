"""A call under `try` or `with`."""

from benchmarks.everyday import inputs

# isort: split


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

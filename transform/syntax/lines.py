"""Source text as lines."""

import ast
import re


def split_lines(source: str) -> list[str]:
    """Lines with their endings, split where Python's parser splits them and nowhere else."""
    return re.findall(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", source)


def first_line(node: ast.stmt) -> int:
    """The line on which a statement starts, decorators included."""
    return min([node.lineno, *(d.lineno for d in getattr(node, "decorator_list", []))])


def ending(line: str) -> str:
    """The characters that end a line."""
    return line[len(line.rstrip("\r\n")) :]

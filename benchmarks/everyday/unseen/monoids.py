"""Several calls under one monoid: counts, sums, `max` and concatenation."""

from benchmarks.everyday import inputs

# isort: split

# === count_comments
from dataclasses import dataclass, field


@dataclass
class Comment:
    author: str
    replies: list["Comment"] = field(default_factory=list)


def count_comments(comment: Comment, author: str) -> int:
    count = 1 if comment.author == author else 0
    for reply in comment.replies:
        count += count_comments(reply, author)
    return count


# --- by hand
def count_comments(comment: Comment, author: str) -> int:
    count = 0
    stack = [comment]
    while stack:
        comment = stack.pop()
        if comment.author == author:
            count += 1
        stack.extend(comment.replies)
    return count


# --- workload
def workload():
    thread = inputs.tree(lambda n, replies: Comment(f"user{n % 7}", replies))
    return lambda: [count_comments(thread, f"user{n % 9}") for n in range(100)]


# === count_values
def count_values(data):
    if isinstance(data, dict):
        return sum(count_values(v) for v in data.values())
    elif isinstance(data, list):
        return sum(count_values(v) for v in data)
    else:
        return 1


# --- by hand
def count_values(data):
    count = 0
    stack = [data]
    while stack:
        data = stack.pop()
        if isinstance(data, dict):
            stack.extend(data.values())
        elif isinstance(data, list):
            stack.extend(data)
        else:
            count += 1
    return count


# --- workload
def workload():
    data = inputs.document()
    return lambda: [count_values(data) for _ in range(50)]

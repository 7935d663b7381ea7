"""A constructor or a field that waits for the result."""

from benchmarks.everyday import inputs

# isort: split

# === add_numbers
from dataclasses import dataclass


@dataclass
class Digit:
    value: int
    next: "Digit | None" = None


def add_numbers(a: Digit | None, b: Digit | None, carry: int = 0) -> Digit | None:
    if a is None and b is None and carry == 0:
        return None
    total = carry + (a.value if a else 0) + (b.value if b else 0)
    digit = Digit(total % 10)
    digit.next = add_numbers(a.next if a else None, b.next if b else None, total // 10)
    return digit


# --- by hand
def add_numbers(a: Digit | None, b: Digit | None, carry: int = 0) -> Digit | None:
    head = last = Digit(0)
    while a is not None or b is not None or carry != 0:
        total = carry + (a.value if a else 0) + (b.value if b else 0)
        last.next = Digit(total % 10)
        last = last.next
        a = a.next if a else None
        b = b.next if b else None
        carry = total // 10
    return head.next


# --- workload
def workload():
    terms = [inputs.chain(Digit, inputs.numbers(70 + 5 * seed, 10, seed)) for seed in range(12)]
    return lambda: [add_numbers(a, b) for a in terms for b in terms]


# === swap_pairs
class ListNode:
    def __init__(self, val=0, next=None):
        self.val = val
        self.next = next


def swap_pairs(head):
    if head is None or head.next is None:
        return head
    second = head.next
    head.next = swap_pairs(second.next)
    second.next = head
    return second


# --- by hand
def swap_pairs(head):
    before = last = ListNode(0, head)
    while head is not None and head.next is not None:
        second = head.next
        head.next = second.next
        second.next = head
        last.next = second
        last = head
        head = head.next
    return before.next


# --- workload
def workload():
    lists = [inputs.chain(ListNode, range(length)) for length in (0, 1, 40, 101, 150)]

    def run():
        heads = lists
        for _ in range(751):
            heads = [swap_pairs(head) for head in heads]
        return heads

    return run

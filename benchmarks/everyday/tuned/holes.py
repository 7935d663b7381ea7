"""A constructor or a field that waits for the result."""

from benchmarks.everyday import inputs

# isort: split

# === without
from dataclasses import dataclass


@dataclass
class Link:
    item: int
    rest: "Link | None" = None


def without(link: Link | None, unwanted: int) -> Link | None:
    if link is None:
        return None
    if link.item == unwanted:
        return without(link.rest, unwanted)
    return Link(link.item, without(link.rest, unwanted))


# --- by hand
def without(link: Link | None, unwanted: int) -> Link | None:
    head = last = Link(0)
    while link is not None:
        if link.item != unwanted:
            last.rest = Link(link.item)
            last = last.rest
        link = link.rest
    return head.rest


# --- workload
def workload():
    link = inputs.chain(Link, inputs.numbers(150, 5))
    return lambda: [without(link, n % 6) for n in range(200)]


# === bst_insert
class Node:
    def __init__(self, key):
        self.key = key
        self.left = None
        self.right = None


def insert(node, key):
    if node is None:
        return Node(key)
    if key < node.key:
        node.left = insert(node.left, key)
    elif key > node.key:
        node.right = insert(node.right, key)
    return node


# --- by hand
def insert(node, key):
    if node is None:
        return Node(key)
    root = node
    while True:
        if key < node.key:
            if node.left is None:
                node.left = Node(key)
                return root
            node = node.left
        elif key > node.key:
            if node.right is None:
                node.right = Node(key)
                return root
            node = node.right
        else:
            return root


# --- workload
def workload():
    keys = inputs.numbers(5000, 10000)

    def run():
        root = None
        for key in keys:
            root = insert(root, key)
        return root

    return run


# === merge_sorted
class ListNode:
    def __init__(self, val: int = 0, next: "ListNode | None" = None) -> None:
        self.val = val
        self.next = next


def merge_sorted(a: ListNode | None, b: ListNode | None) -> ListNode | None:
    if a is None:
        return b
    if b is None:
        return a
    if a.val <= b.val:
        return ListNode(a.val, merge_sorted(a.next, b))
    else:
        return ListNode(b.val, merge_sorted(a, b.next))


# --- by hand
def merge_sorted(a: ListNode | None, b: ListNode | None) -> ListNode | None:
    head = last = ListNode()
    while a is not None and b is not None:
        if a.val <= b.val:
            last.next = ListNode(a.val)
            a = a.next
        else:
            last.next = ListNode(b.val)
            b = b.next
        last = last.next
    last.next = b if a is None else a
    return head.next


# --- workload
def workload():
    a, b = (inputs.chain(ListNode, sorted(inputs.numbers(80, 999, seed))) for seed in (1, 2))
    return lambda: [merge_sorted(a, b) for _ in range(150)]


# === remove_all
class Item:
    def __init__(self, data, next=None):
        self.data = data
        self.next = next


def remove_all(head, data):
    if not head:
        return None
    head.next = remove_all(head.next, data)
    return head.next if head.data == data else head


# --- by hand
def remove_all(head, data):
    before = last = Item(None, head)
    while last.next:
        if last.next.data == data:
            last.next = last.next.next
        else:
            last = last.next
    return before.next


# --- workload
def workload():
    items = inputs.chain(Item, inputs.numbers(200, 1000))

    def run():
        head = items
        for data in range(400):
            head = remove_all(head, data)
        return head

    return run

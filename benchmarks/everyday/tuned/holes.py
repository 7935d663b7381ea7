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


# === map_list
class Cons:
    __slots__ = ("head", "tail")

    def __init__(self, head, tail):
        self.head = head
        self.tail = tail


def map_list(fn, xs):
    return None if xs is None else Cons(fn(xs.head), map_list(fn, xs.tail))


# --- by hand
def map_list(fn, xs):
    first = last = Cons(None, None)
    while xs is not None:
        last.tail = Cons(fn(xs.head), None)
        last = last.tail
        xs = xs.tail
    return first.tail


# --- workload
def workload():
    xs = inputs.chain(Cons, range(-75, 75))
    return lambda: [map_list(abs, xs) for _ in range(160)]


# === partition
from dataclasses import dataclass


@dataclass(slots=True)
class Cell:
    value: int
    next: "Cell | None"


def partition(cell: Cell | None, pivot: int) -> tuple[Cell | None, Cell | None]:
    if cell is None:
        return None, None
    small, large = partition(cell.next, pivot)
    if cell.value < pivot:
        return Cell(cell.value, small), large
    return small, Cell(cell.value, large)


# --- by hand
def partition(cell: Cell | None, pivot: int) -> tuple[Cell | None, Cell | None]:
    small = last_small = Cell(0, None)
    large = last_large = Cell(0, None)
    while cell is not None:
        copy = Cell(cell.value, None)
        if cell.value < pivot:
            last_small.next = copy
            last_small = copy
        else:
            last_large.next = copy
            last_large = copy
        cell = cell.next
    return small.next, large.next


# --- workload
def workload():
    cell = inputs.chain(Cell, inputs.numbers(150, 150))
    return lambda: [partition(cell, pivot) for pivot in range(150)]

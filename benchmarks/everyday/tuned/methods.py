"""A method that calls itself on its children."""

from benchmarks.everyday import inputs

# isort: split

# === part_cost
from dataclasses import dataclass, field


@dataclass
class Part:
    cents: int
    parts: list["Part"] = field(default_factory=list)

    def cost(self) -> int:
        return self.cents + sum(part.cost() for part in self.parts)


# --- by hand
class Part:
    def cost(self) -> int:
        total = 0
        stack = [self]
        while stack:
            part = stack.pop()
            total += part.cents
            stack.extend(part.parts)
        return total


# --- workload
def workload():
    product = inputs.tree(Part)
    return lambda: [product.cost() for _ in range(45)]


# === in_order
class BinaryTree:
    def __init__(self, data, left=None, right=None):
        self.data = data
        self.left = left
        self.right = right

    def in_order(self):
        elements = []
        if self.left:
            elements += self.left.in_order()
        elements.append(self.data)
        if self.right:
            elements += self.right.in_order()
        return elements


# --- by hand
class BinaryTree:
    def in_order(self):
        elements = []
        stack = []
        node = self
        while stack or node:
            while node:
                stack.append(node)
                node = node.left
            node = stack.pop()
            elements.append(node.data)
            node = node.right
        return elements


# --- workload
def workload():
    tree = inputs.binary(BinaryTree)
    return lambda: [tree.in_order() for _ in range(90)]


# === walk_elements
from collections.abc import Iterator


class Element:
    __slots__ = ("tag", "children")

    def __init__(self, tag: str, children: list["Element"]) -> None:
        self.tag = tag
        self.children = children

    def walk(self, tag: str | None = None) -> Iterator["Element"]:
        if tag is None or self.tag == tag:
            yield self
        for child in self.children:
            yield from child.walk(tag)


# --- by hand
class Element:
    def walk(self, tag: str | None = None) -> Iterator["Element"]:
        stack = [self]
        while stack:
            element = stack.pop()
            if tag is None or element.tag == tag:
                yield element
            stack.extend(reversed(element.children))


# --- workload
def workload():
    page = inputs.tree(lambda n, children: Element("abp"[n % 3], children))
    return lambda: [[e.tag for e in page.walk(tag)] for tag in [None, "a", "p"] * 20]


# === node_height
class Node:
    def __init__(self, label):
        self.label = label
        self.children = []

    def height(self):
        tallest = 0
        for child in self.children:
            tallest = max(tallest, child.height() + 1)
        return tallest


# --- by hand
class Node:
    def height(self):
        tallest = 0
        stack = [(self, 0)]
        while stack:
            node, depth = stack.pop()
            tallest = max(tallest, depth)
            for child in node.children:
                stack.append((child, depth + 1))
        return tallest


# --- workload
def workload():
    def make(label, children):
        node = Node(label)
        node.children += children
        return node

    root = inputs.tree(make)
    return lambda: [root.height() for _ in range(70)]


# === find_widget
class Widget:
    def __init__(self, name, children=()):
        self.name = name
        self.children = list(children)

    def find(self, name):
        if self.name == name:
            return self
        for child in self.children:
            found = child.find(name)
            if found is not None:
                return found
        return None


# --- by hand
class Widget:
    def find(self, name):
        stack = [self]
        while stack:
            widget = stack.pop()
            if widget.name == name:
                return widget
            stack.extend(reversed(widget.children))
        return None


# --- workload
def workload():
    window = inputs.tree(lambda n, children: Widget(f"w{n % 450}", children))
    return lambda: [window.find(f"w{n}") for n in range(1, 600, 3)]


# === set_visible
class Layer:
    def __init__(self, locked: bool, layers: list["Layer"]) -> None:
        self.locked = locked
        self.visible = True
        self.layers = layers

    def set_visible(self, visible: bool) -> None:
        if self.locked:
            return
        self.visible = visible
        for layer in self.layers:
            layer.set_visible(visible)


# --- by hand
class Layer:
    def set_visible(self, visible: bool) -> None:
        stack = [self]
        while stack:
            layer = stack.pop()
            if not layer.locked:
                layer.visible = visible
                stack.extend(layer.layers)


# --- workload
def workload():
    image = inputs.tree(lambda n, layers: Layer(n % 40 == 39, layers))

    def run():
        for n in range(200):
            image.set_visible(n % 2 == 0)
        return image

    return run

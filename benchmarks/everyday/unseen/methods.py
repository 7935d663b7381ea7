"""A method that calls itself on its children."""

from benchmarks.everyday import inputs

# isort: split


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

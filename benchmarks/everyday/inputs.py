"""Random inputs for the workloads, the same on every run."""

from random import Random

_KEYS = "id name Type tags items meta owner password url Count price note".split()


def numbers(count, below, seed=0):
    random = Random(seed)
    return [random.randrange(below) for _ in range(count)]


def text(length, seed=0, letters="abcdefgh"):
    return "".join(Random(seed).choices(letters, k=length))


def chain(make, values):
    """A linked list of `make(value, rest)`."""
    head = None
    for value in reversed(values):
        head = make(value, head)
    return head


def binary(make, size=500, seed=0):
    """A search tree of `make(key, left, right)`, with the keys of `range(size)`."""
    random = Random(seed)

    def build(low, high):
        if low == high:
            return None
        key = random.randrange(low, high)
        return make(key, build(low, key), build(key + 1, high))

    return build(0, size)


def tree(make, size=500, seed=0):
    """A tree of `make(number, children)`, numbered in preorder, with up to six children each."""
    random = Random(seed)

    def build(low, high):
        rest = range(low + 2, high)
        cuts = sorted(random.sample(rest, min(len(rest), random.randint(1, 5))))
        spans = zip([low + 1, *cuts], [*cuts, high], strict=True)
        return make(low, [build(start, end) for start, end in spans if start < end])

    return build(0, size)


def nested(size=500, seed=0):
    """Lists of lists and ints."""
    return tree(lambda number, children: children or number, size, seed)


def document(size=500, seed=0, lists=True):
    """A dict as `json.loads` might return it."""
    random = Random(seed)

    def make(number, children):
        if not children:
            return random.choice([number, number, f"text {number}", f" ${number} ", None, 0.5])
        if lists and number % 3 == 1:
            return children
        return dict(zip(random.sample(_KEYS, len(children)), children, strict=True))

    return tree(make, size, seed)


def graph(size=300, seed=0):
    """For each node, up to three of the later ones."""
    random = Random(seed)
    later = {node: range(node + 1, min(size, node + 30)) for node in range(size)}
    return {node: random.sample(span, min(3, len(span))) for node, span in later.items()}


def formula(operators, leaf, size=100, seed=0):
    """The tokens of an infix formula with brackets."""
    random = Random(seed)

    def make(number, children):
        if not children:
            return leaf(number)
        tokens = [token for child in children for token in (random.choice(operators), *child)]
        return ["(", *tokens[1:], ")"]

    return tree(make, size, seed)

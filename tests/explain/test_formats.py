"""Each format says the same, and the user's text stays text in all of them."""

import re
from html.parser import HTMLParser

import pytest
from markdown_it import MarkdownIt
from rich.cells import cell_len

from algorithms.euclid import recursive
from tests.algorithms.discovery import source_of
from transform.explain.formats import markdown, page, terminal
from transform.explain.formats.terminal import Screen
from transform.model.derivation import Record, Trace
from transform.model.options import Options
from transform.pipeline.derive import derive

MARKUP = "</pre><b>x</b> ``` | $a$ [red]*y*[/] [z](u) &amp;"
#: The markup reaches the code, the parts, a reason for declining and a formula's legend.
SOURCE = f'''\
def __f__(n, größe_x=1):
    """Text.

```
# not a heading
\x1b[31m
    """
    if n <= 0:
        return len("{MARKUP}")
    return "{MARKUP}".count(str(n)) - __f__(n - len("<i>`*"), größe_x)
'''
CELLS = Record(["depth", "_a_"], [["1", MARKUP], ["2", "`"]], True, f"returns {MARKUP}")
TRACE = Trace(f"f('{MARKUP}')", CELLS, Record(["round"], [["end"]], False, "returns 1"))


@pytest.fixture(scope="module")
def triples():
    return derive(source_of(recursive), "by_triples", "m.py", Options())


@pytest.fixture(scope="module")
def marked_up():
    derivation = derive(SOURCE, "__f__", "m.py", Options(assume={"n": "int"}))
    assert derivation.report.rule == "triple"
    return derivation


def parsed(text):
    return MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(text)


def test_markdown_has_each_step_under_the_given_level(triples):
    tokens = parsed(markdown.render(triples, level=3))
    assert [t.tag for t in tokens if t.type == "heading_open"] == ["h3"] + ["h4"] * 8
    code = [token.content for token in tokens if token.info == "python"]
    assert code == [step.function for step in triples.steps]
    assert not markdown.render(triples, titled=False).startswith("#")


def test_markdown_has_matrices_in_math_fences(triples):
    formulas = [t.content for t in parsed(markdown.render(triples)) if t.info == "math"]
    assert any(r"\begin{bmatrix} v_{t} \\ v_{s} - q \, v_{t} \\ v_{g}" in f for f in formulas)
    assert all(formula.isascii() for formula in formulas)


def test_the_users_text_cannot_break_out_of_markdown(marked_up):
    tokens = parsed(markdown.render(marked_up, TRACE))
    inline = [child for token in tokens for child in token.children or []]
    assert sum(token.type == "heading_open" for token in tokens) == len(marked_up.steps) + 3
    # A dollar sign outside code stands in a `span` of ours.
    assert {child.type for child in inline if child.content not in ("<span>", "</span>")} == {
        "text",
        "code_inline",
        "strong_open",
        "strong_close",
    }
    assert "html_block" not in {token.type for token in tokens}
    code = [child.content for child in inline if child.type == "code_inline"]
    assert {MARKUP, "`", f"len('{MARKUP}')", TRACE.call} <= set(code)
    assert any("__f__(n - len('<i>`*')" in c.content for c in inline if c.type == "text")


class Page(HTMLParser):
    """The elements of a page, which must nest, and its text outside the removed lines."""

    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text, self._open = [], [], "", []
        self.feed(text)
        assert not self._open

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes
        self._open += [] if tag in ("meta", "input") else [tag]

    def handle_endtag(self, tag):
        assert self._open.pop() == tag

    def handle_data(self, data):
        self.text += "" if "del" in self._open else data


def test_the_page_is_whole_and_needs_nothing_else(triples):
    text = page.render(triples)
    found = Page(text)
    assert {"math", "mtable", "ins", "del"} <= set(found.tags)
    assert not {"script", "link", "img"} & set(found.tags)
    assert not re.search(r"url\(|@import|https?:", text)
    targets = {f"#{value}" for name, value in found.attributes if name == "id"}
    assert {value for name, value in found.attributes if name == "href"} == targets
    assert all(step.function in found.text for step in triples.steps)


def test_the_page_marks_what_a_step_adds(triples):
    last = page.render(triples).split("<figure>")[-1]
    added = Page("".join(re.findall("<ins>.*?</ins>", last, re.S))).text
    assert "while b != 0:" in added
    assert "divmod" not in added


def test_the_users_text_cannot_break_out_of_the_page(marked_up):
    text = page.render(marked_up, TRACE)
    assert "<b>x" not in text and "<i>" not in text and "\x1b" not in text
    assert f'return len("{MARKUP}")' in Page(text).text


def test_the_terminal_draws_matrices(triples):
    assert "⎢1  -q  0⎥ · ⎢v_t⎥ = ⎢v_s - q·v_t⎥" in terminal.render(triples, None, Screen())
    plain = terminal.render(triples, None, Screen(has_unicode=False))
    assert "[1  -q  0] * [v_t] = [v_s - q*v_t]" in plain


@pytest.mark.parametrize("width", [24, 40, 80])
def test_nothing_is_wider_than_the_terminal(triples, width):
    text = terminal.render(triples, TRACE, Screen(width=width, folds_code=True))
    assert width - 8 < max(map(cell_len, text.splitlines())) <= width


def test_code_in_a_pipe_is_left_whole(triples):
    text = terminal.render(triples, None, Screen(width=30))
    assert all(line in text for step in triples.steps for line in step.function.splitlines())


def test_the_users_text_cannot_steer_the_terminal(marked_up):
    text = terminal.render(marked_up, TRACE, Screen())
    assert "\x1b" not in text
    assert f'return len("{MARKUP}")' in text
    assert terminal.render(marked_up, TRACE, Screen(has_unicode=False)).isascii()

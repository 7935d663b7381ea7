"""The articles are up to date, their links lead somewhere, and their formulas hold."""

import re
from fractions import Fraction
from functools import partial
from itertools import product
from math import comb, gcd, log, sqrt

import pytest
import sympy

from algorithms import continued_fractions
from algorithms.euclid import extended_gcd_many, step_table
from algorithms.euclid.iterative import forward, matrix_product
from algorithms.euclid.recursive import back_substitution, compose
from papers import examples, mistakes
from papers.listings import rewritten
from papers.regenerate import FOLDER, refreshed, regenerate

ARTICLES = sorted(FOLDER.glob("*.md"))
POSITIVE = list(product(range(1, 60), repeat=2))
each_article = pytest.mark.parametrize("path", ARTICLES, ids=lambda path: path.name)


def region(request, body=""):
    return f"<!-- generated: {request} -->\n{body}<!-- end -->\n"


@each_article
def test_article_is_up_to_date(path):
    text = path.read_text(encoding="utf-8")
    assert text == refreshed(text), "stale: run `python -m papers.regenerate`"


@each_article
def test_links_lead_somewhere(path):
    prose = re.sub(r"(?ms)^```.*?^```$", "", path.read_text(encoding="utf-8"))
    links = re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", prose)
    assert links
    for file, anchor in links:
        target = FOLDER / (file or path.name)
        assert target.exists()
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_index_lists_the_articles_in_order():
    listed = re.findall(r"\((\d[\w-]*\.md)\)", (FOLDER / "README.md").read_text(encoding="utf-8"))
    assert listed == [path.name for path in ARTICLES if path.name != "README.md"]


def test_only_the_stale_region_is_replaced(tmp_path):
    article = tmp_path / "a.md"
    article.write_text("before\n" + region("euclid 14 5", "stale\n") + "after\n")
    assert regenerate(tmp_path) == 0
    text = article.read_text()
    assert text.startswith("before\n") and text.endswith("<!-- end -->\nafter\n")
    assert "stale" not in text and "| 3 | 1 | 1 | -1 | 3 | 1 | 0 |" in text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<!-- generated: euclid 14 5 -->\nprose\n" + region("euclid 14 5"), "do not pair up"),
        ("prose\n<!-- end -->\n", "do not pair up"),
        (region("poem"), "unknown kind poem"),
        (region("source papers/examples.py:absent"), "no function absent"),
        (region("loop papers/examples.py:xors stack"), "expects the rule stack"),
    ],
    ids=["unclosed", "unopened", "unknown kind", "unknown function", "another rule"],
)
def test_a_bad_region_is_reported_and_its_article_kept(tmp_path, capsys, text, message):
    article = tmp_path / "a.md"
    article.write_text(text)
    assert regenerate(tmp_path) == 2
    assert message in capsys.readouterr().err
    assert article.read_text() == text


def test_the_three_forms_of_euclid_agree_for_all_signs():
    for a, b in product(range(-25, 26), repeat=2):
        g, x, y = forward(a, b)
        assert back_substitution(a, b) == matrix_product(a, b) == (g, x, y)
        assert g == gcd(a, b) * (-1 if (b or a) < 0 else 1)


def test_euclids_bounds():
    for a, b in POSITIVE:
        rows, (g, x, y) = step_table(a, b), forward(a, b)
        assert abs(rows[-1].x) == max(abs(row.x) for row in rows) == b // g
        assert abs(rows[-1].y) == max(abs(row.y) for row in rows) == a // g
        assert (x, y) == (0, 1) if a == b else 2 * g * abs(x) <= b and 2 * g * abs(y) <= a
        if a > b:
            divisions = len(rows) - 2
            assert b >= examples.fibonacci(divisions + 1)
            assert divisions <= 1 + log(b, (1 + sqrt(5)) / 2)


def test_the_example_of_many_numbers():
    assert extended_gcd_many([6, 10, 15]) == (1, [-14, 7, 1])


@pytest.mark.parametrize(
    "wrong", [mistakes.unguarded_division, mistakes.mixed_signs, mistakes.sorted_inputs]
)
def test_the_mistakes_hide_on_ordered_positive_inputs(wrong):
    assert all(wrong(a, b) == forward(a, b) for a, b in POSITIVE if a >= b)


def test_the_error_of_merging_two_triples():
    u, v, w = (sympy.symbols(names) for names in ("k1 m1 r1", "k2 m2 r2", "s t g"))
    error = sympy.Matrix(compose(u, compose(v, w))) - sympy.Matrix(compose(compose(u, v), w))
    assert error.expand() == sympy.Matrix([u[0] * w[0], (u[1] - 1) * w[0], 0]).expand()


@pytest.mark.parametrize(
    ("name", "arguments", "count"),
    [
        ("fibonacci", (12,), 2 * examples.fibonacci(13) - 1),
        ("paths", (4, 6), 2 * comb(10, 4) - 1),
    ],
)
def test_the_numbers_of_calls(monkeypatch, name, arguments, count):
    original, calls = getattr(examples, name), []
    monkeypatch.setattr(examples, name, lambda *args: calls.append(args) or original(*args))
    getattr(examples, name)(*arguments)
    assert len(calls) == count


@pytest.mark.parametrize("name", ["doubled_best", "longest"])
def test_the_steps_said_to_lack_a_rule_get_a_stack(name):
    assert rewritten(f"papers/examples.py:{name}")[1].rule == "stack"


def test_the_four_changes_of_a_clamp():
    def k(sign, low, high, total, v):
        return sign * min(high, max(low, v + total))

    for sign, low, high, total, d, v in product((1, -1), *[range(-2, 3)] * 5):
        if low <= high:
            old, bound = partial(k, sign, low, high, total), k(1, low, high, total, d)
            assert old(v + d) == k(sign, low, high, total + d, v)
            assert old(max(d, v)) == k(sign, bound, high, total, v)
            assert old(min(d, v)) == k(sign, low, bound, total, v)
            assert old(-v) == k(-sign, -high, -low, -total, v)


def test_the_matrices_of_a_continued_fraction_hide_a_division_by_zero():
    terms, cell = [1, 1, -1, 1], None
    for term in reversed(terms):
        cell = continued_fractions.Cell(term, cell)
    with pytest.raises(ZeroDivisionError):
        continued_fractions.value(cell)
    assert Fraction(*continued_fractions.convergent(terms)) == 1

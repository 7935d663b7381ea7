"""The references with overlapping calls compute what their docstrings say."""

import math

from algorithms import overlapping


def test_sequences():
    assert [overlapping.fibonacci(n) for n in range(8)] == [0, 1, 1, 2, 3, 5, 8, 13]
    assert [overlapping.tribonacci(n) for n in range(7)] == [1, 1, 2, 4, 7, 13, 24]
    assert [overlapping.binomial(9, k) for k in range(11)] == [math.comb(9, k) for k in range(11)]
    assert overlapping.catalan(30) == math.comb(60, 30) // 31


def test_optimisation():
    assert overlapping.edit_distance("flaw", "lawn") == 2
    assert overlapping.knapsack([(1, 6), (2, 10), (3, 12)], 5) == 22


def test_inner_caches():
    assert overlapping.common_length("flaw", "lawn") == 3
    assert overlapping.alignments("abc", "def") == 63
    assert overlapping.best_apart([2, 7, 9, 3, 1]) == 12
    assert overlapping.subsets_with_sum([1, 2, 3, 3], 6) == 3
    assert overlapping.splittings("aaab", ["a", "aa", "b"]) == 3

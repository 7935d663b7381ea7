"""A `match` that only compares, for the rules that reason about comparisons."""

import ast

from .templates import branch, expr
from .tree import Block, integer, same


def as_if(statement: ast.stmt, is_pure: bool = False) -> ast.stmt:
    """A `match` against int literals, as the comparisons that it makes.

    Its subject must be a variable, unless it `is_pure` and so can be evaluated for each.
    """
    if not isinstance(statement, ast.Match) or not (is_pure or type(statement.subject) is ast.Name):
        return statement
    chain: Block = []
    for case in reversed(statement.cases):
        options = case.pattern.patterns if isinstance(case.pattern, ast.MatchOr) else [case.pattern]
        values = [option.value for option in options if isinstance(option, ast.MatchValue)]
        tests = [expr("N == VALUE", N=statement.subject, VALUE=value) for value in values]
        if same(case.pattern, ast.MatchAs(None, None)):
            chain = branch(case.guard, case.body, chain, case.pattern) if case.guard else case.body
        elif len(values) == len(options) and None not in map(integer, values) and not case.guard:
            test = ast.BoolOp(ast.Or(), tests) if tests[1:] else tests[0]
            chain = branch(test, case.body, chain, case.pattern)
        else:
            return statement
    return chain[0] if len(chain) == 1 else statement

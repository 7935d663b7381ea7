"""The steps of Wand's pattern, for the accumulator."""

import ast
import operator
from functools import partial
from typing import Any

import sympy

from ...algebra.monoids.chains import OPERATIONS
from ...algebra.monoids.folds import NumberFold
from ...algebra.monoids.monoid import Monoid
from ...algebra.pending import Leaf
from ...algebra.values import expression, with_inner
from ...analysis.marks import Step
from ...loops.attempt import Attempt
from ...loops.continuations import Descended
from ...model.derivation import Law, Passage, formula, general
from ...model.prose import listed, quoted
from ...model.rewrite import Draft
from ...steps.common import descending, passing_step
from ...steps.drafts import LOOP, TAIL_CALLS, Worker, program
from ...steps.programs import identity_function, passing, tail_recursive
from ...steps.scheme import held_values, inner_name
from ...steps.symbolic import Machine, congruence, require_zero
from ...syntax.templates import code, expr, name
from ...syntax.tree import Block
from ...syntax.variables import written

_POLYNOMIAL = {"+": operator.add, "*": operator.mul}
_SIGNS = {"+": "+", "*": "·"}


def monoid_steps(attempt: Attempt, loop: Descended, rule: Monoid) -> list[Draft]:
    """From the recursion to the loop."""
    if attempt.function.is_lazy:
        return descending(attempt, loop)
    symbol, word, modulus = rule.symbol, rule.word, rule.chains[rule.working[0]].modulus
    proved = isinstance(rule.fold, NumberFold) and symbol in _POLYNOMIAL
    laws = _proofs(symbol, modulus) if proved else rule.laws()
    variables = listed([*map(quoted, sorted(written(loop.identity)))])
    closed: list[Passage] = [
        f"Every continuation only combines the inner result with other values by {word}. As "
        "that is associative, a chain of them is again one such combination, with the values "
        "combined first. So a continuation is known once that combined value is."
    ]
    tail: list[Passage] = [
        f"The combined value, kept in {variables}, takes the place of the function `k`. It starts "
        "as the identity, each level composes its own part into it, and the base case applies it."
    ]
    invariant = _invariant(attempt, rule, symbol) if proved else _table_invariant(word, variables)
    stands = (
        f"The inner function gives f(x) combined with {variables}, which is k(f(x)) for the "
        "continuation that is stood for."
    )
    wand = general("Wand's pattern", stands)
    closed_form = program(attempt, partial(_closed, loop, rule))
    accumulated = program(attempt, partial(tail_recursive, loop=loop))
    return [
        *passing_step(attempt),
        Draft("The closed form of the continuations", closed, laws, closed_form),
        Draft("Tail recursion with an accumulator", tail, wand, accumulated),
        Draft(LOOP, [TAIL_CALLS], [invariant]),
    ]


def _closed(loop: Descended, rule: Monoid, attempt: Attempt) -> Block:
    worker = Worker(attempt)
    k, v = worker.fresh("k", "cont"), worker.inner

    def at_leaf(leaf: Leaf) -> Block:
        value = with_inner(expression(leaf.value), [name(v)])
        return worker.tail_call(leaf.step, expr("lambda V: K(VALUE)", V=v, K=k, VALUE=value))

    def on_step(step: Step) -> Block:
        return rule.closed.pending.compose(step, at_leaf) or worker.tail_call(step, name(k))

    def on_base(statement: ast.Return) -> Block:
        return code(
            "return K(VALUE)", statement, K=k, VALUE=expression(rule.closed.bases[statement].value)
        )

    start = worker.tail_call(None, identity_function(v))
    return passing(worker, loop.descent.body, [k], on_step, on_base) + start


def _proofs(symbol: str, modulus: ast.expr | None) -> list[Law]:
    combine, sign = _POLYNOMIAL[symbol], _SIGNS[symbol]
    x, y, z = sympy.symbols("x y z")
    unit = sympy.Integer(OPERATIONS[symbol].identity)
    require_zero(combine(combine(x, y), z) - combine(x, combine(y, z)), "associativity")
    require_zero(combine(unit, x) - x, "the identity")
    grouped = formula("(", x, sign, y, ")", sign, z, "=", x, sign, "(", y, sign, z, ")")
    laws = [
        Law("Associativity", "proved", [grouped]),
        Law("Identity", "proved", [formula(unit, sign, x, "=", x)]),
    ]
    return laws + congruence(modulus)


def _invariant(attempt: Attempt, rule: Monoid, symbol: str) -> Law:
    """Check the generated update of each path against that path's pending work."""
    assert isinstance(rule.fold, NumberFold)
    combine, sign, own = _POLYNOMIAL[symbol], _SIGNS[symbol], rule.fold.variable.id
    gamma, v = sympy.Symbol("γ"), sympy.Symbol(inner_name(attempt))
    (start,) = rule.fold.start()
    assert isinstance(start, ast.Assign)
    first = ast.unparse(start.value)
    holds = "is" if first == str(OPERATIONS[symbol].identity) else f"is `{first}` {sign}"
    passages: list[Passage] = [
        f"At the top of every round, the first call's result is γ {sign} f(x) for the current "
        f"arguments x, and `{own}` {holds} γ. With {v} for the inner result, each path keeps that:"
    ]
    for leaf, chain in rule.chains.items():
        if not chain.symbol:
            continue
        machine = Machine({0: v}, chain.modulus)
        pending = machine.value(expression(leaf.value))
        machine.variables[own] = gamma
        machine.run(rule.fold.add(chain, leaf.step))
        new = machine.variables[own]
        require_zero(combine(gamma, pending) - combine(new, v), "the loop invariant")
        passages.append(formula(gamma, sign, *_operand(pending), "=", *_operand(new), sign, v))
        passages += machine.legend(pending, held_values(attempt))
    return Law("Invariant", "proved", passages)


def _operand(value: Any) -> list[Any]:
    return [value] if value.is_Symbol else ["(", value, ")"]


def _table_invariant(word: str, variables: str) -> Law:
    text = (
        f"At the top of every round, the first call's result is f(x), for the current arguments "
        f"x, combined by {word} with what is in {variables}. Associativity keeps that true."
    )
    return Law("Invariant", "known", [text])

"""The steps of Wand's pattern, for the accumulator."""

import ast
import operator
from functools import partial

import sympy

from ...algebra.carried import Carried
from ...algebra.monoids.chains import OPERATIONS
from ...algebra.monoids.declared import Declared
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
from ...steps.carrying import carrying
from ...steps.common import descending, passing_step
from ...steps.drafts import LOOP, TAIL_CALLS, Worker, program
from ...steps.programs import carried_variables, identity_function, passing, tail_recursive
from ...steps.symbolic import congruence, kept, require_zero
from ...syntax.templates import code, expr, name
from ...syntax.tree import Block

_POLYNOMIAL = {"+": operator.add, "*": operator.mul}
_SIGNS = {"+": "+", "*": "·"}


def monoid_steps(attempt: Attempt, loop: Descended, rule: Monoid | Declared) -> list[Draft]:
    """From the recursion to the loop."""
    assert isinstance(carried := loop.continuations, Carried)
    if attempt.function.is_lazy:
        return descending(attempt, loop, carrying(carried))
    known, word = rule if isinstance(rule, Monoid) else None, rule.word
    modulus = known.chains[rule.working[0]].modulus if known else None
    proved = known and isinstance(known.fold, NumberFold) and known.symbol in _POLYNOMIAL
    laws = _proofs(known.symbol, modulus) if known and proved else rule.laws()
    variables = listed([*map(quoted, sorted(carried_variables(attempt, loop)))])
    reduced = f", and reduces it by {quoted('% ' + ast.unparse(modulus))}" if modulus else ""
    closed: list[Passage] = [
        f"Every continuation only combines the inner result with other values by {word}"
        f"{reduced}. As {word} is associative, a chain of them is again one such combination, "
        "with the values combined first. So a continuation is known once those are combined."
    ]
    tail: list[Passage] = [
        f"The combined value, kept in {variables}, takes the place of the function `k`. Each "
        "level takes its own part into it. The base case applies it, unless the only base value "
        "has been taken in at the start."
    ]
    if known and proved:
        claims = carrying(carried, "proved", kept(known))
    else:
        standings = [law.standing for law in laws if law.standing != "proved"]
        claims = carrying(carried, standings[0], [f"The associativity of {word} keeps it true."])
    stands = (
        f"The inner function gives k(f(x)), for the continuation k that is kept in {variables}."
    )
    wand = general("Wand's pattern", stands)
    closed_form = program(attempt, partial(_closed, loop, rule))
    accumulated = program(attempt, partial(tail_recursive, loop=loop))
    return [
        *passing_step(attempt),
        Draft("The closed form of the continuations", closed, laws, closed_form),
        Draft("Tail recursion with an accumulator", tail, wand, accumulated),
        Draft(LOOP, [TAIL_CALLS], claims=claims),
    ]


def _closed(loop: Descended, rule: Monoid | Declared, attempt: Attempt) -> Block:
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

"""A derivation as JSON."""

import json
from dataclasses import asdict
from typing import Any

from ...model.derivation import Derivation, Law, Passage, Step, Trace


def render(derivation: Derivation, trace: Trace | None = None) -> str:
    """The function's line of the report, with the steps, the rules that declined and the trace."""
    document = {
        **derivation.report.as_json(),
        "steps": [step_record(step) for step in derivation.steps],
        "declined": [
            {
                "rule": rule.rule,
                "reason": rule.reason,
                "hint": rule.hint,
                "counterexample": _text(rule.law.passages) if rule.law else None,
            }
            for rule in derivation.declined
        ],
        "omitted": derivation.omitted,
        "trace": asdict(trace) if trace else None,
    }
    return json.dumps(document, indent=2) + "\n"


def step_record(step: Step) -> dict[str, Any]:
    """A step's fields."""
    return {
        "title": step.title,
        "code": step.code,
        "law": "\n\n".join(map(str, step.laws)) or _text(step.passages),
        "text": _text(step.passages),
        "function": step.function,
        "laws": [_law(law) for law in step.laws],
        "parts": [{"name": name, "code": code} for name, code in step.parts],
    }


def _law(law: Law) -> dict[str, Any]:
    return {
        "name": law.name,
        "standing": law.standing,
        "text": _text(law.passages),
        "invariant": asdict(law.invariant) if law.invariant else None,
    }


def _text(passages: list[Passage]) -> str:
    return "\n".join(map(str, passages))

"""Code and derivations for the articles. A target is FILE:NAME, from the top of the repository."""

import ast
from pathlib import Path

from transform import FunctionReport, rewrite
from transform.explain.formats import markdown
from transform.model.options import Options
from transform.pipeline.derive import derive

ROOT = Path(__file__).resolve().parent.parent


def source(target: str) -> str:
    """The function as it is written."""
    text, name = _read(target)
    return _fenced(_definition(text, name))


def loop(target: str, rule: str) -> str:
    """The rewritten function. The prose around it describes `rule`, so no other will do."""
    code, _ = rewritten(target, rule)
    return _fenced(_definition(code, _read(target)[1]))


def derivation(target: str) -> str:
    """The output of `explain`, to stand under a second-level heading."""
    text, name = _read(target)
    return markdown.render(derive(text, name, target, Options()), level=2, titled=False)


def law(target: str, word: str) -> str:
    """The passages of the derivation's law that has `word` in its name, as a quotation."""
    text, name = _read(target)
    laws = [law for step in derive(text, name, target, Options()).steps for law in step.laws]
    (found,) = [law for law in laws if word in law.name]
    return "\n>\n".join(f"> {line}" for line in str(found).splitlines())


def rewritten(
    target: str, rule: str | None = None, assume: dict[str, str] | None = None
) -> tuple[str, FunctionReport]:
    """The module with the target rewritten, and its report. Raises ValueError unless by `rule`."""
    text, name = _read(target)
    result = rewrite(text, names=[name], assume=assume)
    report = next(report for report in result.functions if report.name == name)
    if rule is not None and report.rule != rule:
        raise ValueError(f"the article expects the rule {rule} for {name}, not {report.rule}")
    return result.code, report


def _read(target: str) -> tuple[str, str]:
    path, _, name = target.partition(":")
    return (ROOT / path).read_text(encoding="utf-8"), name


def _definition(module: str, name: str) -> str:
    for node in ast.parse(module).body:
        if isinstance(node, ast.FunctionDef) and node.name == name:
            return "\n".join(module.splitlines()[node.lineno - 1 : node.end_lineno])
    raise LookupError(f"no function {name}")


def _fenced(code: str) -> str:
    return f"```python\n{code}\n```"

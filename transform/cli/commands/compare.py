"""`unrecurse compare`: variants of a function side by side."""

import json
import os
import re
from dataclasses import asdict, replace
from typing import Any

import click

from ...check.requests import Named, Terms, facts
from ...check.verdict import Verdict
from ...doors.text import rewrite
from ...model.report import FunctionReport, Result
from ...source import files
from ...source.errors import SourceError, diagnose
from ...source.targets import Settings, Target, settings_for
from ..exit_codes import VERDICT_CODES, worst
from ..reporter import Reporter, describe, describe_verdict
from ..streams import emit, tell
from . import evidence, flags

_IMAGES = ("png", "svg", "pdf", "jpg")


def _parse_sizes(_context: click.Context, _flag: click.Parameter, text: str | None) -> list[int]:
    parts = re.split(r"[,\s]+", text.strip(", ")) if text is not None else []
    if not all(re.fullmatch(r"[0-9]+(_[0-9]+)*", part) for part in parts):
        raise click.BadParameter(f"{text!r} is not a list of sizes, as in 10,100,1000.")
    return sorted(set(map(int, parts)))


@click.command("compare", short_help="Set variants side by side. Runs the input.")
@click.argument("arguments", metavar="FILE:NAME...", nargs=-1, required=True)
@evidence.flags
@click.option("--sizes", metavar="N,N...", callback=_parse_sizes, help="Measure at these sizes.")
@click.option(
    "--input",
    "expression",
    metavar="ARGUMENTS",
    help="The arguments at size n, as in 'list(range(n)), 0'.  [default: n]",
)
@click.option("--plot", metavar="FILE", help="Draw the growth in a .png, .svg, .pdf or .jpg file.")
@flags.rewriter_settings
@flags.no_config
@flags.as_json
def command(
    arguments: tuple[str, ...],
    sizes: list[int],
    expression: str | None,
    plot: str | None,
    no_config: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Print a table of variants: agreement, time, peak memory, and survival of deep input.

    The generated loop of each recursive variant is added, and all are held against the first.
    This imports and runs the input, in a child process.

    \b
    Exit codes:
      0  all agree
      1  a variant differs from the first
      2  bad usage, or a bad file or name
      3  too little evidence
    """
    from ...check import client
    from ...check.process.child import JobError

    terms = evidence.terms(settings)
    flags.validate(settings)
    if not sizes and (plot or expression):
        raise click.UsageError(
            f"{'--plot' if plot else '--input'} needs --sizes, as in 10,100,1000."
        )
    form = _image_format(plot) if plot else ""
    targets = evidence.function_targets(list(dict.fromkeys(arguments)), configured=not no_config)
    settings, reporter = settings_for(targets[0], settings), Reporter(as_json)
    variants, reports = _variants(targets, settings, reporter)
    request = {
        "variants": [asdict(variant) for variant in variants],
        "facts": facts(reports, settings["assume"]),
        "max_depth": settings.get("max_depth"),
        "sizes": sizes,
        "input": expression or "n",
    }
    try:
        with evidence.progress() as progress:
            (answer,) = client.run("comparing:compare", request, terms, progress)
    except JobError as error:
        reporter.error(error.path or targets[0].path, SourceError(str(error)))
        reporter.finish()
    document = _document(variants, answer, terms)
    verdicts = _show(document, as_json)
    if plot:
        from ...check.plot import draw

        try:
            files.write(plot, draw(document["variants"], expression or "n", form))
        except SourceError as error:
            reporter.error(plot, error)
    codes = [VERDICT_CODES[verdict.status] for verdict in verdicts]
    raise click.exceptions.Exit(worst(reporter.exit_code, *codes))


def _image_format(path: str) -> str:
    """Find out now what would keep the plot from being drawn after a long run."""
    from importlib.util import find_spec

    form = os.path.splitext(path)[1].lower().lstrip(".").replace("jpeg", "jpg")
    if form not in _IMAGES:
        raise click.UsageError(f"--plot takes a file that ends in .{', .'.join(_IMAGES)}.")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise click.UsageError(f"--plot: there is no folder {os.path.dirname(path)}.")
    if not find_spec("matplotlib"):
        raise click.UsageError("--plot needs matplotlib: pip install matplotlib.")
    return form


def _variants(
    targets: list[Target], settings: Settings, reporter: Reporter
) -> tuple[list[Named], list[FunctionReport]]:
    """Each function, followed by its generated loop if it has one. A bad file ends the command."""
    variants, reports, read = [], [], dict[str, str]()
    for target in targets:
        try:
            variants.append(given := evidence.named(target, targets, read))
            result = _rewrite(given, settings)
        except SourceError as error:
            reporter.error(target.path, error)
            continue
        for function in result.functions:
            if function.status == "skipped":
                tell(describe(function))
        if result.code != given.source:
            label = f"{given.label} (loop)"
            variants.append(replace(given, source=result.code, label=label, is_generated=True))
            reports += result.functions
    if reporter.failed:
        reporter.finish()
    return variants, reports


def _rewrite(variant: Named, settings: Settings) -> Result:
    """The module with the recursions that the variant reaches made into loops."""
    from ...check.mentions import mentioned

    try:
        found = rewrite(variant.source, path=variant.path, **settings).functions
        reached = mentioned(variant.source, variant.name)
        if names := [function.name for function in found if function.name in reached]:
            return rewrite(variant.source, path=variant.path, names=names, **settings)
    except Exception as error:
        raise diagnose(error) from error
    return Result(variant.source, [])


def _document(variants: list[Named], answer: dict[str, Any], terms: Terms) -> dict[str, Any]:
    rows, base = [], answer["rows"][0].get("seconds")
    for variant, row in zip(variants, answer["rows"], strict=True):
        seconds = row.get("seconds")
        rows.append(
            {
                "label": variant.label,
                "path": variant.path,
                "name": variant.name,
                "generated": variant.is_generated,
                "check": row["verdict"],
                "seconds": seconds,
                "time_ratio": seconds / base if seconds and base else None,
                **{key: row.get(key) for key in ("peak_bytes", "failure", "deep", "sizes")},
            }
        )
    measured = {"timed_inputs": answer["inputs"], "deep_input": answer["deep_input"]}
    return {"variants": rows, **measured, "seed": terms.seed, "errors": []}


def _show(document: dict[str, Any], as_json: bool) -> list[Verdict]:
    """Print the table or the JSON, and tell of each variant that does not plainly agree."""
    from ..table import render

    text = json.dumps(document, indent=2) + "\n" if as_json else render(document)
    emit(text.encode(errors="backslashreplace"))
    first, *others = document["variants"]
    verdicts = [Verdict.from_json(row["check"]) for row in others]
    for row, verdict in zip(others, verdicts, strict=True):
        if verdict.status != "agrees" or verdict.notes:
            tell(describe_verdict(row["label"], verdict, (first["label"], row["label"])))
    return verdicts

"""The report on a run: lines for a person, JSON for a program, an exit code for the shell."""

from dataclasses import asdict, replace
from itertools import groupby
from typing import TYPE_CHECKING, Any, NoReturn

import click

from ..model.report import FunctionReport
from ..source.errors import SourceError
from ..source.targets import STDIN
from .exit_codes import VERDICT_CODES, ExitCode, worst
from .handlers import Handlers
from .outcome import Outcome
from .streams import emit, tell
from .summary import summary

if TYPE_CHECKING:
    from ..check.client import Finding
    from ..check.requests import Named
    from ..check.verdict import Verdict
    from ..model.claims import LawVerdict

_COLOURS = {"agrees": "green", "differs": "red", "inconclusive": "yellow"}
#: The verdict on a rewrite that each verdict on a law counts as.
_LAWS = {"holds": "agrees", "false": "differs", "untested": "inconclusive"}


class Reporter:
    """Shows each file's lines as soon as it is handled, and the JSON at the end."""

    def __init__(self, as_json: bool, strict: bool | None = False) -> None:
        """If `strict` is None, each file's `pyproject.toml` decides."""
        self._as_json = as_json
        self._strict = strict
        self._functions: list[dict[str, Any]] = []
        self._checks: dict[tuple[str, str, int], dict[str, Any]] = {}
        self._laws: list[dict[str, Any]] = []
        self._errors: list[dict[str, Any]] = []
        #: The preconditions that have fitted no function so far, with a file and the reason.
        self._unfit: dict[str, tuple[str, str]] = {}
        self._handlers = Handlers()
        self._has_notes = False
        self.exit_code = ExitCode.FINE

    @property
    def failed(self) -> bool:
        """Whether any file so far was bad."""
        return bool(self._errors)

    def handled(self, outcome: Outcome, skipped_only: bool = False) -> None:
        """Report the functions of a good file."""
        if outcome.note:
            self._has_notes = True
            tell(f"{place(outcome.target.path)}: left alone: {outcome.note}")
        if not skipped_only:
            self._handlers.add(outcome)
        for error in outcome.errors:
            self.error(outcome.target.path, error)
        firsts: dict[str | None, str] = {}
        for function in outcome.functions:
            self._functions.append(function.as_json())
            first = firsts.setdefault(function.hint, function.name)
            if first != function.name and "(line " in (function.hint or ""):
                function = replace(function, hint=f"as for {first}")  # the same place and cause
            if function.status == "skipped" or not skipped_only:
                tell(describe(function))
        if outcome.refused:
            self.exit_code = worst(self.exit_code, ExitCode.FINDING)
        if outcome.target.strict if self._strict is None else self._strict:
            self._forbid_recursion(outcome)

    def _forbid_recursion(self, outcome: Outcome) -> None:
        if names := ", ".join(dict.fromkeys(f.name for f in outcome.left_recursive)):
            tell(
                f"{place(outcome.target.path)}: fails --strict: recursion stays in {names}; "
                "to allow it, add `# unrecurse: skip`"
            )
            self.exit_code = worst(self.exit_code, ExitCode.FINDING)

    def checked(self, finding: "Finding") -> None:
        """Report the verdict on a rewrite."""
        function, verdict = finding.function, finding.verdict
        fields = {**verdict.as_json(), "through": finding.through}
        if not self._checks:
            self._unfit = {text: (function.path, why) for text, why in finding.unfit.items()}
        self._unfit = {text: each for text, each in self._unfit.items() if text in finding.unfit}
        self._checks[function.path, function.name, function.line] = fields
        subject = f"{place(function.path, function.line)} {function.name}"
        subject += f" (through {finding.through})" if finding.through else ""
        self._judge(subject, verdict, ("original", "rewrite"))

    def tested(self, path: str, verdicts: list["LawVerdict"]) -> None:
        """Report the verdicts on a file's declared laws. Those that hold share a line."""
        for (name, line), laws in groupby(verdicts, lambda law: (law.name, law.line)):
            subject, held = f"{place(path, line)} {name}", []
            for law in laws:
                self._laws.append({"path": path, **asdict(law)})
                self.exit_code = worst(self.exit_code, VERDICT_CODES[_LAWS[law.status]])
                if law.status == "holds":
                    held.append(law)
                else:
                    tell(_describe_laws(subject, [law]))
            if held:
                tell(_describe_laws(subject, held))

    def paired(self, original: "Named", candidate: "Named", verdict: "Verdict") -> None:
        """Report the verdict on two given functions."""
        first, second = ({"path": side.path, "name": side.name} for side in (original, candidate))
        self._functions.append({**first, "against": second, "check": verdict.as_json()})
        names = original.label, candidate.label
        self._judge(" against ".join(names), verdict, names)

    def _judge(self, subject: str, verdict: "Verdict", names: tuple[str, str]) -> None:
        tell(describe_verdict(subject, verdict, names))
        self.exit_code = worst(self.exit_code, VERDICT_CODES[verdict.status])

    def require_evidence(self) -> None:
        """Keep a run in which nothing was compared from passing."""
        if not (self._checks or self._laws) and self.exit_code == ExitCode.FINE:
            tell("nothing was compared; to test two given functions, use --against")
            self.exit_code = ExitCode.NO_EVIDENCE

    def would_change(self, path: str) -> None:
        """Report a file that fails `--check`."""
        tell(f"would rewrite {place(path)}")
        self.exit_code = worst(self.exit_code, ExitCode.FINDING)

    def error(self, path: str, error: SourceError) -> None:
        """Report a bad file."""
        message = " ".join(error.message.splitlines())
        cell = {"cell": error.cell} if error.cell else {}
        self._errors.append({"path": path, "line": error.line, "message": message, **cell})
        tell(f"{place(path, error.line, error.cell)}: {click.style('error', fg='red')}: {message}")
        self.exit_code = ExitCode.ERROR

    def _warn(self, function: FunctionReport, path: str, line: int | None) -> dict[str, Any]:
        message = (
            f"{place(path, line)} handles RecursionError, which the loop of {function.name} does "
            "not raise; use --max-depth, or add `# unrecurse: skip`"
        )
        where = place(function.path, function.line, getattr(function, "cell", None))
        tell(f"{where}: {click.style('warning', fg='yellow')}: {message}")
        fields = {"path": function.path, "name": function.name, "line": function.line}
        return fields | {"message": message}

    def finish(self, files: int | None = None) -> NoReturn:
        """Close the report, with a summary if given the number of `files`, and end the command."""
        for path, why in self._unfit.values():
            self.error(path, SourceError(f"--where fits no function that was checked: {why}"))
        warnings = [self._warn(*each) for each in self._handlers.found()]
        if files is not None:
            tell(summary(files, self._functions, len(self._errors)))
        elif not (self._functions or self._errors or self._has_notes or self._laws):
            tell("no recursive functions found")
        if self._as_json:
            import json

            for fields in self._functions if self._checks else ():
                fields["check"] = self._checks.get((fields["path"], fields["name"], fields["line"]))
            document = {"functions": self._functions, "errors": self._errors}
            document |= {"laws": self._laws} if self._laws else {}
            document |= {"warnings": warnings} if warnings else {}
            emit(json.dumps(document, indent=2).encode("ascii") + b"\n")
        raise click.exceptions.Exit(self.exit_code)


def describe(function: FunctionReport) -> str:
    """Return one line: the place, the verdict, and then the cause and the way out."""
    if function.status == "rewritten":
        colour = "yellow" if function.reason else "green"
        verdict = click.style(f"{function.rule} ({function.space})", fg=colour)
    else:
        verdict = click.style("skipped", fg="yellow")
    assumed = f"assumes {', '.join(function.assumptions)}" if function.assumptions else None
    where = place(function.path, function.line, getattr(function, "cell", None))
    parts = [f"{where} {function.name}", verdict]
    parts += [f"inlined into {function.inlined_into}"] if function.inlined_into else []
    return "  ".join(filter(None, [*parts, assumed, function.reason, function.hint]))


def describe_verdict(subject: str, verdict: "Verdict", names: tuple[str, str]) -> str:
    """A headline on `subject`, and under it the difference, the advice and any notes."""
    word = f"differs in {verdict.difference.aspect}" if verdict.difference else verdict.status
    headline = [subject, click.style(word, fg=_COLOURS[verdict.status]), verdict.counts]
    return "\n".join([f"{'  '.join(headline)}  (seed {verdict.seed})", *verdict.details(*names)])


def _describe_laws(subject: str, laws: list["LawVerdict"]) -> str:
    """A headline on laws that hold, or on one that does not, with its counterexample or advice."""
    first, fewest = laws[0], min(law.tested for law in laws)
    names = ", ".join(law.law for law in laws) if len(laws) < 4 else f"{len(laws)} laws"
    word, rest = {
        "holds": (f"holds: {names}", f"{'at least ' * (len(laws) > 1)}{fewest} inputs tested  "),
        "false": (first.denial, ""),
        "untested": (f"untested: {names}", ""),
    }[first.status]
    word = click.style(word, fg=_COLOURS[_LAWS[first.status]])
    rows = [f"{side} = {text}" for side, text in first.counterexample.items()]
    rows += [first.advice] if first.advice else []
    return "\n  ".join([f"{subject}  {word}  {rest}(seed {first.seed})", *rows])


def place(path: str, line: int | None = None, cell: int | None = None) -> str:
    """Return `path:line`, or `path:cell N:line`, in a form that can be shown on one line."""
    name = "<stdin>" if path == STDIN else click.format_filename(path)
    if not name or "\n" in name or "\r" in name:
        name = repr(name)
    name += f":cell {cell}" if cell else ""
    return f"{name}:{line}" if line else name

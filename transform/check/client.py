"""The parent's side of `check`: start the child, and turn what it says into findings."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from ..model.claims import Claim, LawVerdict
from ..model.report import FunctionReport, Result
from .process import child
from .process.child import JobDied, JobError, Message
from .requests import Named, Terms, facts, rests_on_declaration
from .verdict import Difference, Verdict

#: Told of a task, how much of it is done, and how much there is.
Progress = Callable[[str, int, int], None]


class ImportFailed(JobError):
    """A module could not be imported."""

    def __init__(self, message: str, path: str, is_generated: bool) -> None:
        super().__init__(message, path)
        self.is_generated = is_generated


@dataclass(frozen=True)
class Finding:
    """The verdict on one rewritten function."""

    function: FunctionReport
    verdict: Verdict
    #: The function that was called to get at it, if not itself.
    through: str | None = None
    #: The module's functions that the check may have run.
    reaches: list[str] = field(default_factory=list)
    #: The preconditions that are not about this function, each with the reason.
    unfit: dict[str, str] = field(default_factory=dict)


def run(job: str, request: Message, terms: Terms, progress: Progress | None) -> Iterator[Message]:
    """Yield a job's results. Raises `JobError`."""
    importing: Message = {}
    try:
        for message in child.run(f"check.{job}", {**request, "terms": asdict(terms)}):
            if "importing" in message:
                importing = message
            elif "task" not in message:
                yield message
            elif progress:
                progress(message["task"], message["done"], message["total"])
    except JobError as error:
        text = str(error)
        if path := importing.get("importing"):
            text = f"importing it {text}" if isinstance(error, JobDied) else text
            raise ImportFailed(text, path, importing["generated"]) from None
        raise JobError(
            f"the check {text}" if isinstance(error, JobDied) else text, error.path
        ) from None


def check_rewrite(
    path: str,
    source: str,
    result: Result,
    settings: Mapping[str, Any],
    terms: Terms,
    progress: Progress | None = None,
) -> Iterator[Finding]:
    """Yield a finding for each rewritten function. `settings` are those of the rewrite."""
    functions = {(f.name, f.line): f for f in result.functions if f.status == "rewritten"}
    request = {
        "path": path,
        "source": source,
        "rewritten": result.code,
        "functions": list(functions),
        "facts": facts(result.functions, settings.get("assume")),
        "declared": [f.name for f in result.functions if rests_on_declaration(f)],
        "assumptions": {f.name: f.assumptions for f in result.functions},
        "max_depth": settings.get("max_depth"),
    }
    try:
        for message in run("checking:check_rewrite", request, terms, progress) if functions else ():
            name, line = message.pop("index")
            verdict = Verdict.from_json(message.pop("verdict"))
            yield Finding(functions[name, line], verdict, **message)
    except ImportFailed as error:
        if not error.is_generated:
            raise
        difference = Difference("the module's own code", "import", "was imported", str(error))
        for function in functions.values():
            yield Finding(function, Verdict("differs", seed=terms.seed, difference=difference))


def check_pair(
    sides: list[Named],
    assumed: Mapping[str, str] | None,
    terms: Terms,
    progress: Progress | None = None,
) -> tuple[Verdict, list[str]]:
    """The verdict on two functions, and their labels with the original's first."""
    request = {"variants": [asdict(side) for side in sides], "facts": facts((), assumed)}
    (message,) = run("checking:check_pair", request, terms, progress)
    return Verdict.from_json(message["verdict"]), message["labels"]


def check_laws(
    path: str, source: str, claims: list[Claim], named: list[str], terms: Terms
) -> list[LawVerdict]:
    """The verdict on each declared law. `--args` gives the operands of those that are `named`."""
    request = {
        "path": path,
        "source": source,
        "claims": list(map(asdict, claims)),
        "named": named,
        "facts": [],
    }
    return [LawVerdict(**each) for each in run("laws.testing:check_laws", request, terms, None)]

"""From source text to source text: find the recursive functions, rewrite them, splice them in."""

import ast
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from ..analysis.faults import contained
from ..analysis.functions import Function, Module
from ..analysis.groups import Recursion, recursions
from ..analysis.pragmas import read_declarations
from ..analysis.references import Reference, function_around
from ..model.options import Options
from ..model.refusal import Refusal
from ..model.report import FunctionReport, Result
from ..rules import RULE_NAMES
from ..syntax.parsing import few_collections, parse, room_to_recurse

if TYPE_CHECKING:
    from ..model.rewrite import Rewrite
    from ..write.splice import Edit
    from .ladder import Outcome


def run(
    source: str,
    path: str,
    names: Iterable[str] | None,
    options: Options,
    exclude: Collection[str] = (),
) -> Result:
    """Rewrite a module with the rules that `options` allow.

    A group of functions that call each other is left alone if one of them is named in `exclude`.
    """
    with few_collections():  # until all of it is garbage
        return Run(source, path, options).result(names, exclude)


def _named(module: Module, names: Iterable[str] | None) -> set[Function] | None:
    if names is None:
        return None
    found: set[Function] = set()
    for name in [names] if isinstance(names, str) else names:
        plain = name.replace(".<locals>", "")
        matches = [function for function in module.functions.values() if function.name == plain]
        if not matches:
            near = [f.name for f in module.functions.values() if f.node.name == plain]
            raise LookupError(f"no function named {name}" + (f"; try {near[0]}" if near else ""))
        found.update(matches)
    return found


class Run:
    """The work on one module."""

    def __init__(self, source: str, path: str, options: Options, rules: Sequence[str] = ()) -> None:
        self._source = source
        self._path = path
        self.module = Module(parse(source, path), source)
        read_declarations(self.module, options.declarations, path)
        self._options = options
        self._rules = rules or ([options.rule] if options.rule else RULE_NAMES)
        #: For each recursive function, its recursion, and what the ladder made of it.
        self.recursions: dict[Function, Recursion] = {}
        self.outcomes: dict[Function, Outcome] = {}
        self._reports: dict[Function, FunctionReport] = {}
        self._rewrites: dict[ast.AST, Rewrite] = {}
        #: By the line of the `def`. One inside another has been taken into that other.
        self.edits: dict[int, Edit] = {}

    def result(
        self, names: Iterable[str] | None, exclude: Collection[str] = (), left: Collection[int] = ()
    ) -> Result:
        """Rewrite the functions that have these qualified names, or all.

        One whose `def` is on a line in `left` keeps its text, though its group may be rewritten.
        """
        with room_to_recurse():
            return self._result(_named(self.module, names), exclude, left)

    def result_for(self, function: Function) -> Result:
        """Rewrite this very definition, whatever others share its name."""
        with room_to_recurse():
            return self._result({function})

    def current(self, function: Function) -> Function:
        """The same definition in `module`, which is replaced when idioms are written out."""
        functions = self.module.functions.values()
        return next(each for each in functions if each.node.lineno == function.node.lineno)

    def _result(
        self, named: set[Function] | None, exclude: Collection[str] = (), left: Collection[int] = ()
    ) -> Result:
        found = recursions(self.module, named or ())
        if any(recursion.obstacles for recursion in found):
            from ..lower.idioms.respell import respell

            self.module, found = respell(self.module, found, named or ())
            named = named and set(map(self.current, named))
        home = {function: recursion for recursion in found for function in recursion.functions}
        self.recursions = home
        chosen = {function for function in home if named is None or function in named}
        for function in [function for function in chosen if function.node.lineno in left]:
            chosen.remove(function)
            self._skip(function, Refusal("it is left alone"))
        for function in named or ():
            if function.name not in {other.name for other in home}:
                self._skip(function, Refusal("it is not recursive"))
        groups = [group for recursion in found for group in recursion.groups]
        for group in sorted(groups, key=lambda g: -min(_nesting(r.caller) for r in g)):
            if any(reference.caller in chosen for reference in group):
                try:
                    _require_free(group, exclude, left)
                    with contained(group[0].caller.node):
                        self._require_unguarded(group)
                        self._rewrite(group, chosen, home[group[0].caller])
                except Refusal as fault:
                    for function in chosen.intersection(r.caller for r in group):
                        self._skip(function, fault)
        for function in chosen - set(self._reports):
            why = home[function].remaining(function) or next(iter(home[function].barred.values()))
            self._skip(function, why)
        reports = sorted(self._reports.values(), key=lambda report: report.line)
        return Result(self._spliced(), self._with_unused_imports(reports))

    def _with_unused_imports(self, reports: list[FunctionReport]) -> list[FunctionReport]:
        if not self.edits:
            return reports
        from ..write.unused import unused_imports

        unused = unused_imports(self.module, list(self.edits.values()))
        for index, report in enumerate(reports):
            if names := unused.get(report.line):
                hints = [report.hint, f"nothing uses the import of {' or '.join(names)} now"]
                reports[index] = replace(report, hint="; ".join(filter(None, hints)))
        return reports

    def _skip(self, function: Function, refusal: Refusal) -> None:
        self._reports[function] = FunctionReport(
            self._path, function.name, function.node.lineno, "skipped", reason=str(refusal)
        )

    @cached_property
    def _guarded(self) -> dict[Function, ast.AST]:
        from ..analysis.overflows import guarded_functions

        return {} if self._options.max_depth else guarded_functions(self.module)

    def _require_unguarded(self, group: list[Reference]) -> None:
        for reference in group:
            if handler := self._guarded.get(reference.caller):
                why = "a caller handles RecursionError, which a loop raises only with --max-depth"
                raise Refusal(why, handler)

    def _rewrite(self, group: list[Reference], chosen: set[Function], whole: Recursion) -> None:
        from ..analysis.detours import remaining
        from ..lower.subject import Subject
        from .hints import hint
        from .ladder import climb

        members = dict.fromkeys(reference.caller for reference in group)
        scopes = {member.scope for member in members}
        inner = {member for member in members if member.outer in scopes}
        targets = [m for m in members if m not in inner and (m in chosen or inner & chosen)]
        outcome = climb(Subject(group, targets, self._options), self._rules, self._rewrites)
        self.outcomes.update(dict.fromkeys(members, outcome))
        if not outcome.rewrites:
            raise list(outcome.refusals.values())[-1]
        self._rewrites.update({function.node: new for function, new in outcome.rewrites.items()})
        self.edits |= {edit.first: edit for edit in outcome.edits.values()}
        for function in [*targets, *inner]:
            new = outcome.rewrites[host := outcome.host(function)]
            left = whole.remaining(function) or remaining(function, group, outcome.subject.detours)
            self._reports[function] = FunctionReport(
                *(self._path, function.name, function.node.lineno, "rewritten"),
                *(outcome.rule, new.space, new.assumptions),
                reason=f"still recursive: {left}" if left else None,
                hint=hint(outcome, function) if new.space == "heap" else None,
                inlined_into=host.name if outcome.is_inlined and host is not function else None,
            )

    def _spliced(self) -> str:
        if not self._rewrites:
            return self._source
        from ..write.splice import apply_edits

        if self._options.formatted:
            from ..write.layout import laid_out

            edits = laid_out(self.module, list(self.edits.values()), self._options.project)
            self.edits = {edit.first: edit for edit in edits}
        code = apply_edits(self.module.lines, list(self.edits.values()))
        if not all(map(_compiles_alone, self.outcomes)):
            compile(code, self._path, "exec", dont_inherit=True)
        return code


def _require_free(group: list[Reference], exclude: Collection[str], left: Collection[int]) -> None:
    """Refuse a group with a member that is excluded, or that is inside another and must stay."""
    scopes = {reference.caller.scope for reference in group}
    for member in (reference.caller for reference in group):
        if member.name in exclude or (member.node.lineno in left and member.outer in scopes):
            raise Refusal(f"it goes with {member.name}, which is left alone")


def _compiles_alone(function: Function) -> bool:
    """Whether compiling its edit alone was proof: in no function, and indented at most once."""
    return _nesting(function) <= 2 and not function_around(function.module, function.outer)


def _nesting(function: Function) -> int:
    return len(function.module.scopes.ancestors(function.node))

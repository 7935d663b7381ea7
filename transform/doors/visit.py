"""What a transformer keeps track of while it visits one module.

A loop can depend on any part of the module, and a subclass's hooks may change any part. So a loop
that is handed out during the visit is provisional. At the end it gives way to the loop for the
module as the hooks have left it, unless a hook has changed that loop itself.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import libcst as cst

from ..model.options import Options
from ..model.report import FunctionReport
from ..pipeline.run import Run
from ..syntax.lines import ending, split_lines
from ..write.splice import Edit

C = TypeVar("C", bound=cst.CSTNode)
#: A hook that changes one of these in a loop has changed what that loop does.
_CODE = ("name", "decorators", "params", "body")
_NO_DEFINITIONS = (cst.BaseExpression, cst.SimpleStatementLine, cst.SimpleStatementSuite)


class Visit:
    """One visit. A definition is known by its name's node, which only going into it renews."""

    def __init__(
        self, module: cst.Module, path: str, options: Options, rules: Sequence[str]
    ) -> None:
        self._settings = path, options, rules
        self._run = Run(module.code, *self._settings)
        self._reports = self._run.result(None).functions
        self._lines = _lines(module, self._run)
        #: The definitions that the visit has not gone into, each with its name as it is now.
        self._unvisited = {node: node.name for node in self._lines}
        #: For each loop that is handed out, the recursive definition and its edit.
        self._provisional: dict[cst.CSTNode, tuple[cst.FunctionDef, Edit]] = {}

    def loop(self, original: cst.FunctionDef, updated: cst.FunctionDef) -> cst.FunctionDef:
        """The loop for a definition that is being left, if that can be had before the end."""
        if updated is original:
            return updated
        self._unvisited.pop(original, None)
        edit = self._run.edits.get(self._lines.get(original, 0))
        if not edit or not edit.stands_alone or self._unvisited.keys() & _definitions(original):
            return updated
        recursive = self._restored(updated)
        if not recursive.deep_equals(original):
            return recursive
        (loop,) = _nodes(edit, recursive, self._run)
        self._provisional[loop] = recursive, edit
        return cst.ensure_type(loop, cst.FunctionDef)

    def note(self, original: cst.FunctionDef, given: cst.FunctionDef, new: cst.FunctionDef) -> None:
        """Note that `leave_FunctionDef` was given one definition, and has returned another."""
        does_the_same = all(getattr(new, part) is getattr(given, part) for part in _CODE)
        if original in self._unvisited:
            self._unvisited[original] = new.name
        elif new is original:
            self._restored(given)
            self._unvisited |= {node: node.name for node in _definitions(original)}
        elif given in self._provisional and does_the_same:
            recursive, edit = self._provisional.pop(given)
            self._provisional[new] = new.with_changes(body=recursive.body), edit

    def finish(self, module: cst.Module) -> tuple[cst.Module, list[FunctionReport]]:
        """The module with all its loops, and the report."""
        restored = self._restored(module)
        run, reports, source = self._run, self._reports, restored.code
        is_stale = self._unvisited or source != run.module.source
        run = Run(source, *self._settings) if is_stale else run
        lines = _lines(restored, run)
        if is_stale:
            reports = run.result(None, left=self._left(lines)).functions
        # A loop that a hook has changed stays, and so does its report.
        kept = [edit for _, edit in self._provisional.values()]
        reports = reports + [
            r for r in self._reports if any(edit.first <= r.line <= edit.last for edit in kept)
        ]
        new = {
            node: cst.FlattenSentinel(_nodes(run.edits[line], node, run))
            for node, line in lines.items()
            if line in run.edits
        }
        return _replaced(restored, new), sorted(reports, key=lambda report: report.line)

    def _restored(self, tree: C) -> C:
        """The tree with each provisional loop taken back."""
        loops = self._provisional.keys() & _definitions(tree)
        return _replaced(tree, {loop: self._provisional.pop(loop)[0] for loop in loops})

    def _left(self, lines: Mapping[cst.FunctionDef, int]) -> set[int]:
        """The lines of the definitions that the visit has not gone into."""
        names = set(self._unvisited.values())
        copied = {name.value for name in names - {node.name for node in lines}}
        return {n for node, n in lines.items() if node.name in names or node.name.value in copied}


def _definitions(tree: cst.CSTNode) -> list[cst.FunctionDef]:
    """The function definitions in a tree, in the order of the text."""
    found, todo = [], [tree]
    while todo:
        if isinstance(node := todo.pop(), cst.FunctionDef):
            found.append(node)
        todo += [child for child in node.children[::-1] if not isinstance(child, _NO_DEFINITIONS)]
    return found


def _lines(module: cst.Module, run: Run) -> dict[cst.FunctionDef, int]:
    """The line of each `def`."""
    numbers = sorted(function.node.lineno for function in run.module.original.functions.values())
    return dict(zip(_definitions(module), numbers, strict=True))


def _nodes(edit: Edit, old: cst.FunctionDef, run: Run) -> list[cst.BaseStatement]:
    """An edit's definitions, with what libcst has above the old `def` and below its body."""
    above = ("leading_lines", "decorators", "lines_after_decorators")
    length = len(split_lines(cst.Module([old.with_changes(**dict.fromkeys(above, ()))]).code))
    below = [_comment(line) for line in run.module.lines[edit.last : edit.first + length - 1]]
    nodes: list[Any] = list(edit.nodes)
    nodes[0] = nodes[0].with_changes(**{name: getattr(old, name) for name in above})
    if below:
        body = nodes[-1].body
        nodes[-1] = nodes[-1].with_changes(body=body.with_changes(footer=[*body.footer, *below]))
    return nodes


def _comment(line: str) -> cst.EmptyLine:
    """A comment or a blank line, exactly as it stands in the text."""
    margin, mark, rest = line.rstrip("\r\n").partition("#")
    comment = cst.Comment(mark + rest) if mark else None
    newline = cst.Newline(ending(line) or None)
    return cst.EmptyLine(False, cst.SimpleWhitespace(margin), comment, newline)


def _replaced(tree: C, new: Mapping[Any, Any]) -> C:
    class Replacing(cst.CSTTransformer):
        def on_visit(self, node: cst.CSTNode) -> bool:
            return node not in new and not isinstance(node, _NO_DEFINITIONS)

        def on_leave(self, original_node: Any, updated_node: Any) -> Any:
            return new.get(original_node, updated_node)

    return cst.ensure_type(tree.visit(Replacing()), type(tree)) if new else tree

"""The rules as libcst transformers, for use in `module.visit(...)`."""

from collections.abc import Mapping, Sequence
from typing import Any

import libcst as cst

from ..model.options import Options
from ..model.report import FunctionReport
from ..syntax.parsing import room_to_recurse
from .visit import Visit


class RuleTransformer(cst.CSTTransformer):
    """Replaces a recursive definition as the visit leaves it, just before `leave_FunctionDef`.

    It must visit a whole module, because what a name means depends on all of it.
    """

    def __init__(self, options: Options, rules: Sequence[str] = (), path: str = "<module>") -> None:
        super().__init__()
        self.__settings = path, options, rules
        self.__visit: Visit | None = None
        self.__goes_in = False
        #: The report on the module that was visited last.
        self.functions: list[FunctionReport] = []

    def on_visit(self, node: cst.CSTNode) -> bool:
        if isinstance(node, cst.Module):
            self.__goes_in = super().on_visit(node)
            return False  # `on_leave` goes in, with room for a long `elif` chain
        if not self.__visit:
            raise TypeError(f"{type(self).__name__} must visit a whole libcst.Module")
        return super().on_visit(node)

    def on_leave(self, original_node: Any, updated_node: Any) -> Any:
        if isinstance(original_node, cst.Module):
            with room_to_recurse():
                return super().on_leave(original_node, self.__rewritten(updated_node))
        if not (self.__visit and isinstance(updated_node, cst.FunctionDef)):
            return super().on_leave(original_node, updated_node)
        result = super().on_leave(original_node, self.__visit.loop(original_node, updated_node))
        self.__visit.note(original_node, result)
        return result

    def __rewritten(self, module: cst.Module) -> cst.Module:
        self.__visit = visit = Visit(module, *self.__settings)
        try:
            module = module._visit_and_replace_children(self) if self.__goes_in else module
        finally:
            self.__visit = None
        module, self.functions = visit.finish(module)
        return module


class AccumulatorTransformer(RuleTransformer):
    """Applies Wand's pattern, and its trivial case the tail call. Other functions stay."""

    def __init__(self, *, exact: bool = False, assume: Mapping[str, str] | None = None) -> None:
        super().__init__(Options(exact=exact, assume=assume), ("tail", "accumulator"))


class TripleCompositionTransformer(RuleTransformer):
    """Accumulates a matrix wherever the result is affine in the inner result."""

    def __init__(self, *, exact: bool = False, assume: Mapping[str, str] | None = None) -> None:
        super().__init__(Options(exact=exact, assume=assume), ("triple",))

"""The rules as libcst transformers, for use in `module.visit(...)`."""

from collections.abc import Mapping
from typing import Any

import libcst as cst

from ..model.options import Options
from ..model.report import FunctionReport
from ..rules import RULE_NAMES
from ..syntax.parsing import room_to_recurse
from .visit import Visit


class RuleTransformer(cst.CSTTransformer):
    """Replaces a recursive definition as the visit leaves it, just before `leave_FunctionDef`.

    It must visit a whole module, because what a name means depends on all of it.
    """

    _rules: tuple[str, ...] = ()
    __options, __path, __goes_in = Options(), "<module>", False
    __visit: Visit | None = None

    def __init__(
        self,
        *for_base: Any,
        exact: bool = False,
        assume: Mapping[str, str] | None = None,
        declare: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(*for_base)  # a codemod that is a second base class needs its context
        self.__options = Options(exact=exact, assume=assume, declare=declare)
        #: The report on the module that was visited last.
        self.functions: list[FunctionReport] = []

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        for base in cls.__mro__[: cls.__mro__.index(RuleTransformer)]:
            if base.__module__.startswith("libcst.") and "on_leave" in vars(base):
                why = f"{base.__name__} would keep the rewriter from running"
                raise TypeError(f"list the unrecurse transformer first among the bases; {why}")

    @staticmethod
    def with_options(options: Options, path: str) -> "RuleTransformer":
        """A transformer for all the rules that the options allow."""
        transformer = RuleTransformer()
        transformer.__options, transformer.__path = options, path
        return transformer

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
        given = self.__visit.loop(original_node, updated_node)
        result = super().on_leave(original_node, given)
        if isinstance(result, cst.FunctionDef):
            self.__visit.note(original_node, given, result)
        return result

    def __rewritten(self, module: cst.Module) -> cst.Module:
        own = {rule for base in type(self).__mro__ for rule in vars(base).get("_rules", ())}
        rules = [rule for rule in RULE_NAMES if rule in own]
        self.__visit = visit = Visit(module, self.__path, self.__options, rules)
        try:
            module = module._visit_and_replace_children(self) if self.__goes_in else module
        finally:
            self.__visit = None
        module, self.functions = visit.finish(module)
        return module


class AccumulatorTransformer(RuleTransformer):
    """Applies Wand's pattern, and its trivial case the tail call. Other functions stay."""

    _rules = ("tail", "accumulator")


class TripleCompositionTransformer(RuleTransformer):
    """Accumulates a matrix wherever the result is affine in the inner result."""

    _rules = ("triple",)

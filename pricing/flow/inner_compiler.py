"""Compiles an inner kernel only as far as its callers need, which shortens the first compilation by a sixth.

Numba optimises every function and makes machine code for it. A caller then copies the function in, and does all that
work again. Python never calls an inner kernel, so its own machine code would never run.
"""

from typing import Any

from numba.core import codegen, compiler


class _LibraryForCallers(codegen.JITCodeLibrary):
    """If a later Numba no longer calls these methods, compiling only becomes slower again."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_specific(self) -> None:
        self._finalized = True
        for_callers = self._get_module_for_linking()  # This is a copy, which the next lines do not change.
        if for_callers is not self._final_module:
            for function in self._final_module.functions:
                if not function.is_declaration:
                    function.linkage = "available_externally"  # LLVM makes no machine code for such a function.
        super()._finalize_specific()


class InnerCompiler(compiler.Compiler):
    """Give this to Numba as the `pipeline_class`."""

    def __init__(self, *arguments: Any, **named_arguments: Any) -> None:
        super().__init__(*arguments, **named_arguments)
        self.state.library = _LibraryForCallers(self.state.targetctx.codegen(), "inner kernel")

"""Spares numba the work that no kernel needs."""

from typing import Any

from numba.core import codegen, compiler, registry
from numba.core.types.misc import unliteral


class Dispatcher(registry.CPUDispatcher):  # type: ignore[misc]
    """Numba would compile a kernel once more for each constant that a caller passes."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        plain = tuple(unliteral(argument) for argument in args)
        return super().get_call_template(plain, kws)


class _InnerLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Callers link in an inner kernel's code, and optimise and translate it as their own."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()


class InnerCompiler(compiler.Compiler):  # type: ignore[misc]
    """Gives a kernel no machine code of its own."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _InnerLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)

"""Shorter versions of numba's compiler pipeline, which spare a kernel needless compiling.

numba's own pipeline is made for any Python code. It also optimises every function and makes its
machine code, together with all that it calls. A part three calls deep would go through that four
times, although only the copy inside the kernel ever runs.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# These passes serve features that no kernel uses: `with`, closures, `raise`, `literally`, branches
# on types, and the fusing of arithmetic on whole arrays.
_UNUSED_PASSES = {
    "DeadBranchPrune",
    "FindLiterallyCalls",
    "InlineClosureLikes",
    "InlineInlinables",
    "LiteralPropagationSubPipelinePass",
    "LiteralUnroll",
    "MakeFunctionToJitFunction",
    "NopythonRewrites",
    "RewriteDynamicRaises",
    "RewriteSemanticConstants",
    "WithLifting",
}


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    """The LLVM code of a kernel, whose loops are compiled as they are written.

    LLVM would unroll and vectorise them. That takes long and gains nothing, since the loops are
    short and already work on the vectors of lanes.py.
    """

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration:
                function.attributes.add("optsize")
        super().add_ir_module(module)


class _PartLibrary(_KernelLibrary):
    """The LLVM code of a part, which is never turned into machine code of its own."""

    @property
    def codegen(self) -> Any:
        """Return the code generator, or a stand-in when numba comes to set up the machine code."""
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None:
        """Do nothing, since the optimisation of the kernel reaches every part."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelCompiler(Compiler):  # type: ignore[misc]
    """numba's compiler without the passes that kernels have no use for."""

    library_class = _KernelLibrary

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = self.library_class(self.state.targetctx.codegen(), "cdident")
        self.state.library.enable_object_caching()

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [one for one in pipeline.passes if one[0].__name__ not in _UNUSED_PASSES]
        pipeline.finalize()
        return [pipeline]


class PartCompiler(KernelCompiler):
    """A compiler that stops once a function is ready to be linked into a kernel."""

    library_class = _PartLibrary

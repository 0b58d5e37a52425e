"""Has each function optimised once.

Left to itself, numba optimises every function twice and makes machine code of it, and then does all that
again in each caller. Here an inlined function is optimised only as part of its callers, any other joins its
callers after they have been optimised, and only kernels become machine code.
"""

from types import SimpleNamespace
from typing import Any

import numba
from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from voltpool.compiling.progress import announce

# The libraries below replace private methods of numba's. Other versions compile the usual, slower way.
IS_KNOWN_NUMBA = (0, 62) <= numba.version_info.short <= (0, 68)
# These are for features that no kernel uses, and each walks all the code.
UNUSED_PASSES = {
    *(
        "WithLifting",
        "InlineClosureLikes",
        "MakeFunctionToJitFunction",
        "InlineInlinables",
        "InlineOverloads",
    ),
    *("FindLiterallyCalls", "LiteralUnroll", "LiteralPropagationSubPipelinePass", "NopythonRewrites"),
    *("RewriteDynamicRaises", "RewriteSemanticConstants", "DeadBranchPrune"),
}


class _Kernel(JITCodeLibrary):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.called: dict[_Kernel, None] = {}
        self.is_vectorised = False

    def add_linking_library(self, library: Any) -> None:
        if isinstance(library, _Kernel):
            self.called |= library.called
        if isinstance(library, _Kernel) and not isinstance(library, _Inlined):
            self.called[library] = None
        else:
            super().add_linking_library(library)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        self._optimize()
        for library in reversed(self.called):  # Callers first, as what nothing calls is left out.
            self._final_module.link_in(library._get_module_for_linking(), preserve=True)

    def _optimize(self) -> None:
        # Unused copies are dropped, and others may change their arguments. They must be private, as LLVM's
        # loader would hand out even an internal one by its name.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.private
        passes, builder = self._codegen._module_pass_manager(loop_vectorize=self.is_vectorised, opt=2)
        passes.run(self._final_module, builder)


class _Called(_Kernel):
    codegen = SimpleNamespace(set_env=lambda *_: None)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None:
        self._optimize()

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Inlined(_Called):
    def _optimize(self) -> None:
        """Its callers do."""


class Pipeline(Compiler):
    def define_pipelines(self) -> list[Any]:
        [pipeline] = super().define_pipelines()
        if IS_KNOWN_NUMBA:
            pipeline.passes[:] = [step for step in pipeline.passes if step[0].__name__ not in UNUSED_PASSES]
            pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        announce(function.__name__)
        if IS_KNOWN_NUMBA:
            flags = self.state.flags
            kind = _Inlined if flags.forceinline else _Called if flags.no_cpython_wrapper else _Kernel
            self.state.library = kind(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.is_vectorised = hasattr(function, "is_vectorised")
            self.state.library.enable_object_caching()
        return super().compile_extra(function)

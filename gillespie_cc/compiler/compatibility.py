"""A check that the installed numba and llvmlite have the private parts that the kernel uses."""

from importlib.metadata import version
from pkgutil import resolve_name

from ..errors import InputError

SUPPORTED = {"numba": "numba>=0.61,<0.69", "llvmlite": "llvmlite>=0.44,<0.51"}
_REQUIRED_PARTS = (
    "numba.core.codegen:AOTCodeLibrary._optimize_functions",
    "numba.core.codegen:AOTCodeLibrary._optimize_final_module",
    "numba.core.codegen:AOTCodeLibrary.add_ir_module",
    "numba.core.codegen:AOTCodeLibrary.add_linking_library",
    "numba.core.codegen:AOTCPUCodegen",
    "numba.core.codegen:get_host_cpu_features",
    "numba.core.compiler:compile_extra",
    "numba.core.compiler:Compiler.define_pipelines",
    *(
        f"numba.core.compiler:Flags.{flag}"
        for flag in (
            *("nrt", "error_model", "forceinline", "no_rewrites"),
            *("no_compile", "no_cpython_wrapper", "no_cfunc_wrapper"),
        )
    ),
    "numba.core.compiler_lock:global_compiler_lock",
    "numba.core.registry:cpu_target",
    "numba.core.types:BaseFunction.get_call_type",
    "numba.core.typing.templates:AbstractTemplate",
    "numba.core.typing.templates:AttributeTemplate",
    "numba.core.typing.templates:infer_global",
    "numba.core.typing.templates:signature",
    "llvmlite.binding:create_pass_builder",
    "llvmlite.binding:create_pipeline_tuning_options",
    "llvmlite.binding:create_mcjit_compiler",
)


def check_compiler() -> None:
    """Raise if a part is missing. An override of a renamed method would be ignored silently."""
    for part in _REQUIRED_PARTS:
        try:
            resolve_name(part)
        except (ImportError, AttributeError) as error:
            installed = " with ".join(f"{name} {version(name)}" for name in SUPPORTED)
            supported = " ".join(f'"{requirement}"' for requirement in SUPPORTED.values())
            raise InputError(
                f"{installed} lacks {part.replace(':', '.')}, which the simulator is compiled "
                f"with ({error}); install supported versions with pip install {supported}."
            ) from None

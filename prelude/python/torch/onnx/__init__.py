import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import _sconce_jit
import torch

_OPSET = 18
# These leave the numbers as they are, whatever their values.
_HINTS = (
    "verbose",
    "do_constant_folding",
    "dynamo",
    "external_data",
    "optimize",
    "verify",
    "report",
    "fallback",
    "keep_initializers_as_inputs",
)
_exporting = False


def is_in_onnx_export() -> bool:
    return _exporting


def register_custom_op_symbolic(symbolic_name: str, symbolic_fn: Any, opset_version: int) -> None:
    """Has no effect: Sconce's exporter has its own rules."""


def _axes_of(dynamic_axes: Mapping, output_names: Sequence[str]) -> list[str]:
    """The outputs' sizes follow from the inputs'."""
    return [
        f"{name}:{axis}={axes[axis]}" if isinstance(axes, Mapping) else f"{name}:{axis}"
        for name, axes in dynamic_axes.items()
        if name not in output_names and (output_names or name != "output")
        for axis in axes
    ]


def _traced(model: Any, args: tuple) -> Any:
    global _exporting  # noqa: PLW0603
    modes = (
        [(module, module.training) for module in model.modules()]
        if isinstance(model, torch.nn.Module)
        else []
    )
    _exporting = True
    try:
        for module, _ in modes:
            module.training = False
        return torch.jit.trace(model, args, check_trace=False, strict=False)
    finally:
        _exporting = False
        for module, training in modes:
            module.training = training


def export(
    model: Any,
    args: Any = (),
    f: Any = None,
    *,
    input_names: Sequence[str] | None = None,
    output_names: Sequence[str] | None = None,
    opset_version: int | None = None,
    dynamic_axes: Mapping | None = None,
    export_params: bool = True,
    **options: Any,
) -> None:
    """Writes a scripted model as it is. Any other is traced first, in eval mode."""
    if not _sconce_jit.can_export():
        return
    unsupported = [name for name, value in options.items() if name not in _HINTS and value is not None]
    unsupported += ["export_params=False"] * (not export_params) + ["f=None"] * (f is None)
    if unsupported:
        raise NotImplementedError(f"Sconce does not support torch.onnx.export with {', '.join(unsupported)}.")
    if opset_version not in (None, _OPSET):
        warnings.warn(f"Sconce writes ONNX opset {_OPSET}, not {opset_version}.", stacklevel=2)
    args = args if isinstance(args, tuple) else (args,)
    if not isinstance(model, (torch.jit.ScriptModule, torch.jit.ScriptFunction)):
        model = _traced(model, args)
    callee = model.forward if isinstance(model, torch.jit.ScriptModule) else model
    names = [list(input_names or []), list(output_names or [])]
    _sconce_jit.export_onnx(callee, args, f, [*names, _axes_of(dynamic_axes or {}, names[1])])

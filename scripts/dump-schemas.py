"""Write every operator schema that PyTorch knows to compiler/schemas/data/operators.txt.

Run it with a Python that has the PyTorch version to follow: `python scripts/dump-schemas.py`.
Names are sorted, and the overloads of one name are in the order that TorchScript tries them.
"""

from pathlib import Path

import torch

OUTPUT = Path(__file__).resolve().parent.parent / "compiler" / "schemas" / "data" / "operators.txt"

# Namespaces that only PyTorch's own compilers and tests call.
INTERNAL = {
    "static_runtime",
    "debugprims",
    "rngprims",
    "inductor",
    "inductor_prims",
    "_inductor_test",
    "_test",
}

POOLING = "Tensor input, Tensor rois, float spatial_scale, SymInt pooled_height, SymInt pooled_width"
# Listed here because torchvision registers them only beside the very build of PyTorch that it was made for.
TORCHVISION = [
    "box_iou_rotated(Tensor boxes1, Tensor boxes2) -> Tensor",
    "deform_conv2d(Tensor input, Tensor weight, Tensor offset, Tensor mask, Tensor bias, SymInt stride_h, "
    "SymInt stride_w, SymInt pad_h, SymInt pad_w, SymInt dilation_h, SymInt dilation_w, SymInt groups, "
    "SymInt offset_groups, bool use_mask) -> Tensor",
    "nms(Tensor dets, Tensor scores, float iou_threshold) -> Tensor",
    f"ps_roi_align({POOLING}, int sampling_ratio) -> (Tensor, Tensor)",
    f"ps_roi_pool({POOLING}) -> (Tensor, Tensor)",
    f"roi_align({POOLING}, int sampling_ratio, bool aligned) -> Tensor",
    f"roi_pool({POOLING}) -> (Tensor, Tensor)",
]


def main() -> None:
    names = {schema.name for schema in torch._C._jit_get_all_schemas()}
    overloads = {
        name: [str(schema) for schema in torch._C._jit_get_schemas_for_operator(name)]
        for name in names
        if name.split("::")[0] not in INTERNAL
    }
    for schema in TORCHVISION:
        overloads[f"torchvision::{schema.split('(')[0]}"] = [f"torchvision::{schema}"]
    OUTPUT.write_text("".join(f"{schema}\n" for name in sorted(overloads) for schema in overloads[name]))


if __name__ == "__main__":
    main()

import torch

Number = int | float | bool
Device = torch.device | str | int | None
_size = torch.Size | list[int] | tuple[int, ...]
_int, _float, _bool = int, float, bool
_dtype, _device, _layout = torch.dtype, torch.device, torch.layout

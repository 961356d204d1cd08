"""Saving for the lite interpreter. `torch.jit` offers these under the same names."""

from typing import Any

import _sconce_mobile


def export_opnames(m: Any) -> list[str]:
    return _sconce_mobile.operators_of(m)


def _save_for_lite_interpreter(
    self: Any,
    filename: Any,
    _extra_files: dict | None = None,
    _save_mobile_debug_info: bool = False,
    _use_flatbuffer: bool = False,
) -> bytes | None:
    if _use_flatbuffer:
        raise NotImplementedError("Sconce does not support the flatbuffer format.")
    return _sconce_mobile.save(self, filename, _extra_files)


def _save_to_buffer_for_lite_interpreter(self: Any, *args: Any, **kwargs: Any) -> bytes | None:
    return _save_for_lite_interpreter(self, None, *args, **kwargs)

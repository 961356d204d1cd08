"""Switches of PyTorch's executor and fusers. They are remembered, and change no result here."""

from collections.abc import Callable
from typing import Any


def _switch(value: Any, gives_previous: bool = False) -> tuple[Callable[[], Any], Callable[[Any], Any]]:
    state = [value]

    def write(new: Any) -> Any:
        previous, state[0] = state[0], new
        return previous if gives_previous else None

    return lambda: state[0], write


_, _jit_set_profiling_executor = _switch(True, gives_previous=True)
_, _jit_set_profiling_mode = _switch(True, gives_previous=True)
_, _jit_set_bailout_depth = _switch(12, gives_previous=True)
_, _jit_set_autocast_mode = _switch(True, gives_previous=True)
_, _jit_set_nvfuser_enabled = _switch(False)
_jit_get_num_profiled_runs, _jit_set_num_profiled_runs = _switch(1, gives_previous=True)
_jit_llga_enabled, _jit_set_llga_enabled = _switch(False, gives_previous=True)
_jit_can_fuse_on_cpu, _jit_override_can_fuse_on_cpu = _switch(False)
_jit_can_fuse_on_gpu, _jit_override_can_fuse_on_gpu = _switch(False)
_jit_texpr_fuser_enabled, _jit_set_texpr_fuser_enabled = _switch(True)
_get_graph_executor_optimize, _set_graph_executor_optimize = _switch(True)

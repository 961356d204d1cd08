"""Pickles inside a package: names go through its importer, and storages and scripted modules lie beside them."""

import pickle
from collections import OrderedDict
from typing import Any

import torch
from _sconce import is_unknown, why_unknown
from torch import Tensor, _utils
from torch.package import _layers, package_exporter
from torch.package.importer import ObjMismatchError, ObjNotFoundError


def _load_scripted(importer: Any, script_id: str) -> Any:
    return importer._storages.script(script_id)


_BY_NAME = {**_layers.NAMED_ELSEWHERE, ("torch.jit._script", "unpackage_script_module"): _load_scripted}
_NAMES = {id(value): name for name, value in _BY_NAME.items()}
# The operator `linalg_norm` is `torch.linalg.norm`, which PyTorch pickles as `torch._C._linalg.linalg_norm`.
_PREFIXED = {f"torch._C._{family}": family for family in ("linalg", "fft", "special")}


def _special_name(obj: Any) -> tuple[str, str] | None:
    home = f"torch._C._{obj.__name__.partition('_')[0]}" if pickle._is_native(obj) else None
    return (home, obj.__name__) if home in _PREFIXED else _NAMES.get(id(obj))


class _Storage:
    """The memory behind a tensor, as the persistent id that stands for it."""

    def __init__(self, kind: str, key: int, count: int) -> None:
        self.id = "storage", getattr(torch, kind), key, "cpu", count


def _quantizer(tensor: Tensor) -> tuple:
    if tensor.qscheme() == torch.per_tensor_affine:
        return tensor.qscheme(), tensor.q_scale(), tensor.q_zero_point()
    settings = tensor.q_per_channel_scales(), tensor.q_per_channel_zero_points(), tensor.q_per_channel_axis()
    return tensor.qscheme(), *settings


class PackagePickler(pickle.Pickler):
    def __init__(self, file: Any, exporter: Any) -> None:
        # PyTorch reads any protocol. In the third, its tools can list what a pickle names.
        super().__init__(file, 3)
        self._exporter = exporter
        self.names: list[tuple[str, str]] = []

    def _reduce_data(self, tensor: Tensor) -> tuple:
        kind, key, count = self._exporter._writer.storage_of(tensor)
        view = _Storage(kind, key, count), tensor.storage_offset(), tuple(tensor.shape), tensor.stride()
        flags = tensor.requires_grad, OrderedDict()
        if tensor.is_quantized:
            return _utils._rebuild_qtensor, (*view, _quantizer(tensor), *flags)
        if kind == "UntypedStorage":
            return _utils._rebuild_tensor_v3, (*view, *flags, tensor.dtype)
        return _utils._rebuild_tensor_v2, (*view, *flags)

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, Tensor):
            return _utils._reduce_tensor(obj, self._reduce_data)
        return _layers.reduce_layer(obj) if isinstance(obj, torch.nn.Module) else NotImplemented

    def persistent_id(self, obj: Any) -> Any:
        if type(obj) is _Storage:
            return obj.id
        if not isinstance(obj, torch.jit.ScriptModule) and not hasattr(type(obj), "__reduce_package__"):
            return None
        reduced = self._exporter._reduced
        if id(obj) not in reduced:
            reduced[id(obj)] = "reduce_package", id(obj), *self._reduce_for_package(obj)
        return reduced[id(obj)]

    def _reduce_for_package(self, obj: Any) -> tuple:
        if not isinstance(obj, torch.jit.ScriptModule):
            return obj.__reduce_package__(self._exporter)
        if package_exporter._gate_torchscript_serialization and isinstance(
            obj, torch.jit.RecursiveScriptModule
        ):
            raise Exception(
                "As in PyTorch, a scripted module is packaged only once "
                "torch.package.package_exporter._gate_torchscript_serialization is set to False."
            )
        script_id = self._exporter.get_unique_id()
        self._exporter._writer.add_script(script_id, obj._c)
        return _load_scripted, (script_id,)

    def _locate(self, obj: Any, name: str | None) -> tuple[str, str]:
        try:
            found = _special_name(obj) or self._exporter.importer.get_name(obj, name)
        except (ObjNotFoundError, ObjMismatchError) as error:
            raise pickle.PicklingError(str(error)) from None
        self.names.append(found)
        return found

    def _find(self, module: str, name: str) -> Any:
        return pickle._member(self._exporter.importer.import_module(module), name)


class PackageUnpickler(pickle.Unpickler):
    def __init__(self, file: Any, importer: Any) -> None:
        super().__init__(file)
        self._importer = importer
        self._rebuilt: dict[int, Any] = {}

    def _import(self, written: str, local: str) -> Any:
        module = self._importer.import_module(written)
        return super()._import(written, local) if written != local else module

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) in _BY_NAME:
            return _BY_NAME[module, name]
        if module.startswith("torch") and name == "_VariableFunctionsClass":
            return torch
        if module in _PREFIXED:
            return getattr(getattr(torch, _PREFIXED[module]), name.partition("_")[2])
        found = super().find_class(module, name)
        if is_unknown(found):
            raise ImportError(f"the pickle needs {module}.{name}. {why_unknown(found)}")
        return found

    def _set_state(self, target: Any, state: Any) -> None:
        super()._set_state(target, state)
        if isinstance(target, torch.nn.Module):
            _layers.adopt_layer(target)

    def persistent_load(self, pid: tuple) -> Any:
        if pid[0] == "storage":
            return self._importer._storages.flat(str(pid[2]), pid[1].__name__)
        if pid[0] != "reduce_package":
            raise pickle.UnpicklingError(f"the persistent id {pid[0]!r} is not one that packages use")
        # Older packages do not number these.
        identity, rebuild, args = pid[1:] if len(pid) == 4 else (object(), *pid[1:])
        if identity not in self._rebuilt:
            self._rebuilt[identity] = rebuild(self._importer, *args)
        return self._rebuilt[identity]

"""Scripted modules. Their state lives in the compiler's object, `_c`; these classes show it as an nn.Module."""

import copy
from collections.abc import Callable, Iterator
from types import MethodType
from typing import Any

import _sconce_jit
from torch import _C
from torch.jit import _lite, _text
from torch.nn.modules.module import Module


class _Members:
    """A scripted module's parameters, buffers or submodules, as the dict that nn.Module expects."""

    def __init__(self, core: Any, role: str) -> None:
        self._core = core
        self._role = role

    def keys(self) -> list[str]:
        return self._core._names(self._role)

    def values(self) -> list[Any]:
        return [self[name] for name in self.keys()]

    def items(self) -> list[tuple[str, Any]]:
        return [(name, self[name]) for name in self.keys()]

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __len__(self) -> int:
        return len(self.keys())

    def __contains__(self, name: str) -> bool:
        return name in self.keys()

    def __getitem__(self, name: str) -> Any:
        return self._core.getattr(name)

    def __setitem__(self, name: str, value: Any) -> None:
        if name not in self:
            raise RuntimeError(f"a scripted module takes no new {self._role}, such as '{name}'")
        self._core.setattr(name, value)

    def __delitem__(self, name: str) -> None:
        raise RuntimeError(f"a scripted module cannot lose its {self._role} '{name}'")


def script_method(fn: Callable) -> Callable:
    fn._torchscript_modifier = "script_method"
    return fn


def _compiling_afterwards(cls: type, construct: Callable) -> Callable:
    def __init__(self: "ScriptModule", *args: Any, **kwargs: Any) -> None:
        construct(self, *args, **kwargs)
        if type(self) is cls:
            self._adopt(_sconce_jit.script_instance(self))

    return __init__


class ScriptModule(Module):
    """A subclass is compiled as soon as its `__init__` ends."""

    def __init_subclass__(cls, wraps: bool = False) -> None:
        if not wraps:
            cls.__init__ = _compiling_afterwards(cls, cls.__init__)

    def _adopt(self, core: Any) -> None:
        state = self.__dict__
        for name in list(state):
            if core.hasattr(name):
                del state[name]
        state.update(
            _c=core,
            _parameters=_Members(core, "parameter"),
            _buffers=_Members(core, "buffer"),
            _modules=_Members(core, "module"),
        )
        for name in core._method_names():
            state[name] = core._get_method(name)
        if (forward := core._python_method("forward")) is not None:
            state["forward"] = MethodType(forward, self)

    def __getattr__(self, name: str) -> Any:
        core = self.__dict__.get("_c")
        if core is None:
            return super().__getattr__(name)
        if "_has_unread_methods" in self.__dict__ and not core.hasattr(name):
            return _C._unknown("A check does not read TorchScript in a string.")
        method = core._python_method(name)
        return core.getattr(name) if method is None else MethodType(method, self)

    def __setattr__(self, name: str, value: Any) -> None:
        core = self.__dict__.get("_c")
        if core is None:
            super().__setattr__(name, value)
        elif core.hasattr(name):
            core.setattr(name, value)
        elif isinstance(value, Module):
            self._modules[name] = value
        else:
            self.__dict__[name] = value

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if self._forward_pre_hooks or self._forward_hooks:
            return self._call_with_hooks(args, kwargs)
        if isinstance(self.forward, _sconce_jit.ScriptMethod):
            return self.forward._call_with_hooks(*args, **kwargs)
        return self.forward(*args, **kwargs)

    def __copy__(self) -> "RecursiveScriptModule":
        return RecursiveScriptModule(copy.copy(self._c))

    def __deepcopy__(self, memo: dict) -> "RecursiveScriptModule":
        return RecursiveScriptModule(copy.deepcopy(self._c, memo))

    def save(self, f: Any, _extra_files: dict | None = None) -> None:
        self._c.save(f, _extra_files)

    def save_to_buffer(self, _extra_files: dict | None = None) -> bytes:
        return self._c.save_to_buffer(_extra_files)

    def define(self, src: str) -> None:
        if "_c" not in self.__dict__:
            _C._unsupported("ScriptModule.define inside __init__")
        elif _C._is_checking():
            self.__dict__["_has_unread_methods"] = True
        else:
            for function in _text.functions_in(src, 1):
                self._c._define(function)
                self.__dict__[function.__name__] = self._c._get_method(function.__name__)

    def graph_for(self, *args: Any, **kwargs: Any) -> Any:
        return self.forward.graph_for(*args, **kwargs)

    _save_for_lite_interpreter = _lite._save_for_lite_interpreter
    _save_to_buffer_for_lite_interpreter = _lite._save_to_buffer_for_lite_interpreter

    @property
    def graph(self) -> Any:
        return self.forward.graph

    @property
    def inlined_graph(self) -> Any:
        return self.forward.inlined_graph

    @property
    def code(self) -> str:
        return self.forward.code

    @property
    def code_with_constants(self) -> Any:
        return _C._unsupported("ScriptModule.code_with_constants")

    @property
    def original_name(self) -> str:
        return self._c.qualified_name.rpartition(".")[2]


class RecursiveScriptModule(ScriptModule, wraps=True):
    """What `torch.jit.script` and `torch.jit.load` give."""

    def __init__(self, core: Any) -> None:
        super().__init__()
        self.__dict__.pop("training")
        self._adopt(core)

    def forward(self, *args: Any, **kwargs: Any) -> Any:
        raise NotImplementedError(
            f"the scripted '{self.original_name}' has no forward method. In a trace, only the outermost module has one."
        )

    def extra_repr(self) -> str:
        return f"original_name={self.original_name}"

    def register_forward_pre_hook(self, *args: Any, **kwargs: Any) -> Any:
        self._require_trace()
        return super().register_forward_pre_hook(*args, **kwargs)

    def register_forward_hook(self, *args: Any, **kwargs: Any) -> Any:
        self._require_trace()
        return super().register_forward_hook(*args, **kwargs)

    def _require_trace(self) -> None:
        """Python calls the outermost module of a trace like any other, so that one can take hooks."""
        if "_is_trace" not in self.__dict__:
            raise RuntimeError("a scripted module takes no further hooks; register them before scripting")

    def _children(self) -> Any:
        if self.original_name not in ("Sequential", "ModuleList", "ModuleDict"):
            raise NotImplementedError(f"the scripted '{self.original_name}' is not a container")
        return self._modules

    def __bool__(self) -> bool:
        return True

    def __len__(self) -> int:
        return len(self._children())

    def __iter__(self) -> Iterator[Any]:
        children = self._children()
        return iter(children if self.original_name == "ModuleDict" else children.values())

    def __getitem__(self, key: int | str) -> Any:
        children = self._children()
        return children[key] if isinstance(key, str) else children.values()[key]

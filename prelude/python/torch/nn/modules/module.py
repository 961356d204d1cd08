from typing import Any

import torch
from torch import Tensor
from torch._C import _ModuleBase
from torch.nn.parameter import Parameter


def _check_new_name(module: "Module", table: str, name: str) -> None:
    if table not in module.__dict__:
        raise AttributeError(f"call super().__init__() before '{name}' is assigned to the module")
    if not isinstance(name, str):
        raise TypeError(f"a member's name must be a string, not {type(name).__name__}")
    if name == "" or "." in name:
        raise KeyError(f"{name!r} cannot name a member: it is empty or has a dot")
    if name not in module.__dict__[table] and hasattr(module, name):
        raise KeyError(f"the module already has an attribute {name!r}")


def _check_kind(name: str, value: Any, kind: type) -> None:
    if value is not None and not torch._C._is_unknown(value) and not isinstance(value, kind):
        raise TypeError(f"'{name}' must be a {kind.__name__} or None, not {type(value).__name__}")


def _join(prefix: str, name: str) -> str:
    return f"{prefix}.{name}" if prefix else name


class Module(_ModuleBase):
    """The base of all layers and models."""

    dump_patches = False
    call_super_init = False
    _version = 1
    training: bool

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self.__dict__.update(
            training=True,
            _parameters={},
            _buffers={},
            _non_persistent_buffers_set=set(),
            _backward_pre_hooks={},
            _backward_hooks={},
            _forward_hooks={},
            _forward_hooks_with_kwargs={},
            _forward_pre_hooks={},
            _forward_pre_hooks_with_kwargs={},
            _state_dict_hooks={},
            _state_dict_pre_hooks={},
            _load_state_dict_pre_hooks={},
            _load_state_dict_post_hooks={},
            _modules={},
        )
        if self.call_super_init:
            super().__init__(*args, **kwargs)
        elif args or kwargs:
            raise TypeError(f"{type(self).__name__}.__init__() takes no arguments")

    def _forward_unimplemented(self, *input: Any) -> None:
        raise NotImplementedError(f"{type(self).__name__} has no forward method")

    forward = _forward_unimplemented

    def _call_impl(self, *args: Any, **kwargs: Any) -> Any:
        if self._forward_pre_hooks or self._forward_hooks:
            return self._call_with_hooks(args, kwargs)
        return self.forward(*args, **kwargs)

    __call__ = _call_impl

    def _call_with_hooks(self, args: tuple, kwargs: dict) -> Any:
        for key, hook in list(self._forward_pre_hooks.items()):
            if key in self._forward_pre_hooks_with_kwargs:
                args, kwargs = hook(self, args, kwargs) or (args, kwargs)
            elif (changed := hook(self, args)) is not None:
                args = changed if isinstance(changed, tuple) else (changed,)
        result = self.forward(*args, **kwargs)
        for key, hook in list(self._forward_hooks.items()):
            given = (args, kwargs) if key in self._forward_hooks_with_kwargs else (args,)
            if (changed := hook(self, *given, result)) is not None:
                result = changed
        return result

    # Members. The native base files each assignment under its table, and finds it there again.

    def __delattr__(self, name: str) -> None:
        for table in (self._parameters, self._buffers, self._modules):
            if name in table:
                del table[name]
                self._non_persistent_buffers_set.discard(name)
                return
        super().__delattr__(name)

    def __dir__(self) -> list[str]:
        names = {*dir(type(self)), *self.__dict__, *self._parameters, *self._buffers, *self._modules}
        return sorted(name for name in names if not name[0].isdigit())

    def __setstate__(self, state: dict) -> None:
        self.__dict__.update(state)

    def __getstate__(self) -> dict:
        return self.__dict__.copy()

    def register_parameter(self, name: str, param: Parameter | None) -> None:
        _check_new_name(self, "_parameters", name)
        _check_kind(name, param, Parameter)
        self._parameters[name] = param

    def register_buffer(self, name: str, tensor: Tensor | None, persistent: bool = True) -> None:
        _check_new_name(self, "_buffers", name)
        _check_kind(name, tensor, Tensor)
        self._buffers[name] = tensor
        if persistent:
            self._non_persistent_buffers_set.discard(name)
        else:
            self._non_persistent_buffers_set.add(name)

    def add_module(self, name: str, module: "Module | None") -> None:
        _check_kind(name, module, Module)
        _check_new_name(self, "_modules", name)
        self._modules[name] = module

    def register_module(self, name: str, module: "Module | None") -> None:
        self.add_module(name, module)

    def get_submodule(self, target: str) -> "Module":
        module = self
        for name in target.split(".") if target else ():
            module = getattr(module, name)
            if not isinstance(module, Module):
                raise AttributeError(f"'{name}' in '{target}' is not a module")
        return module

    def set_submodule(self, target: str, module: "Module", strict: bool = False) -> None:
        path, _, name = target.rpartition(".")
        if strict:
            self.get_submodule(target)
        setattr(self.get_submodule(path), name, module)

    def _get_listed(self, target: str, table: str) -> Tensor:
        path, _, name = target.rpartition(".")
        members = getattr(self.get_submodule(path), table)
        if name not in members:
            raise AttributeError(f"'{target}' is not among the module's {table[1:]}")
        return members[name]

    def get_parameter(self, target: str) -> Parameter:
        return self._get_listed(target, "_parameters")

    def get_buffer(self, target: str) -> Tensor:
        return self._get_listed(target, "_buffers")

    # Walking the tree

    def named_children(self) -> Any:
        seen = set()
        for name, child in self._modules.items():
            if child is not None and id(child) not in seen:
                seen.add(id(child))
                yield name, child

    def children(self) -> Any:
        return (child for _, child in self.named_children())

    def named_modules(self, memo: set | None = None, prefix: str = "", remove_duplicate: bool = True) -> Any:
        seen = set() if memo is None else memo
        pending = [(prefix, self)]
        while pending:
            path, module = pending.pop()
            if module is None or torch._C._is_unknown(module) or module in seen:
                continue
            if remove_duplicate:
                seen.add(module)
            yield path, module
            if module._modules:
                pending += [(_join(path, name), child) for name, child in module._modules.items()][::-1]

    def modules(self, remove_duplicate: bool = True) -> Any:
        return (module for _, module in self.named_modules(remove_duplicate=remove_duplicate))

    def _named_members(
        self, get_members_fn: Any, prefix: str = "", recurse: bool = True, remove_duplicate: bool = True
    ) -> Any:
        seen = set()
        for path, module in (
            self.named_modules(None, prefix, remove_duplicate) if recurse else [(prefix, self)]
        ):
            for name, member in get_members_fn(module):
                if member is not None and id(member) not in seen:
                    if remove_duplicate:
                        seen.add(id(member))
                    yield _join(path, name), member

    def named_parameters(self, prefix: str = "", recurse: bool = True, remove_duplicate: bool = True) -> Any:
        return self._named_members(lambda each: each._parameters.items(), prefix, recurse, remove_duplicate)

    def parameters(self, recurse: bool = True) -> Any:
        return (member for _, member in self.named_parameters(recurse=recurse))

    def named_buffers(self, prefix: str = "", recurse: bool = True, remove_duplicate: bool = True) -> Any:
        return self._named_members(lambda each: each._buffers.items(), prefix, recurse, remove_duplicate)

    def buffers(self, recurse: bool = True) -> Any:
        return (member for _, member in self.named_buffers(recurse=recurse))

    def apply(self, fn: Any) -> "Module":
        if self._modules:
            for child in self.children():
                child.apply(fn)
        fn(self)
        return self

    def train(self, mode: bool = True) -> "Module":
        if not isinstance(mode, bool):
            raise ValueError(f"train() takes True or False, not {mode!r}")
        self.training = mode
        for child in self.children():
            child.train(mode)
        return self

    def eval(self) -> "Module":
        return self.train(False)

    def requires_grad_(self, requires_grad: bool = True) -> "Module":
        for parameter in self.parameters():
            parameter.requires_grad_(requires_grad)
        return self

    def zero_grad(self, set_to_none: bool = True) -> None:
        for parameter in self.parameters():
            parameter.grad = None

    # Conversion

    def _apply(self, fn: Any, recurse: bool = True) -> "Module":
        for child in self.children() if recurse else ():
            child._apply(fn)
        for parameter in self._parameters.values():
            if parameter is not None:
                parameter.data = fn(parameter)
        for name, buffer in list(self._buffers.items()):
            if buffer is not None:
                self._buffers[name] = fn(buffer)
        return self

    def to(self, *args: Any, **kwargs: Any) -> "Module":
        from torch.nn.modules._conversion import converter

        return self._apply(converter(args, kwargs))

    def type(self, dst_type: Any) -> "Module":
        return self._apply(lambda tensor: tensor.type(dst_type))

    def to_empty(self, *, device: Any, recurse: bool = True) -> "Module":
        return self._apply(lambda tensor: torch.empty_like(tensor, device=device), recurse)

    def cpu(self) -> "Module":
        return self.to("cpu")

    def cuda(self, device: Any = None) -> "Module":
        return self.to("cuda")

    def float(self) -> "Module":
        return self.to(torch.float32)

    def double(self) -> "Module":
        return self.to(torch.float64)

    def half(self) -> "Module":
        return self.to(torch.float16)

    def bfloat16(self) -> "Module":
        return self.to(torch.bfloat16)

    def share_memory(self) -> "Module":
        return self

    def compile(self, *args: Any, **kwargs: Any) -> None:
        self.forward = torch.compile(self.forward, *args, **kwargs)

    # Hooks. Those for the backward pass are kept and never fire.

    def register_forward_pre_hook(
        self, hook: Any, *, prepend: bool = False, with_kwargs: bool = False
    ) -> Any:
        marks = self._forward_pre_hooks_with_kwargs if with_kwargs else None
        return torch.utils.hooks.add_hook(self._forward_pre_hooks, hook, prepend, marks)

    def register_forward_hook(
        self, hook: Any, *, prepend: bool = False, with_kwargs: bool = False, always_call: bool = False
    ) -> Any:
        marks = self._forward_hooks_with_kwargs if with_kwargs else None
        return torch.utils.hooks.add_hook(self._forward_hooks, hook, prepend, marks)

    def register_full_backward_hook(self, hook: Any, prepend: bool = False) -> Any:
        return torch.utils.hooks.add_hook(self._backward_hooks, hook, prepend)

    register_backward_hook = register_full_backward_hook

    def register_full_backward_pre_hook(self, hook: Any, prepend: bool = False) -> Any:
        return torch.utils.hooks.add_hook(self._backward_pre_hooks, hook, prepend)

    def register_state_dict_pre_hook(self, hook: Any) -> Any:
        return torch.utils.hooks.add_hook(self._state_dict_pre_hooks, hook)

    def register_state_dict_post_hook(self, hook: Any) -> Any:
        return torch.utils.hooks.add_hook(self._state_dict_hooks, hook)

    _register_state_dict_hook = register_state_dict_post_hook

    def _register_load_state_dict_pre_hook(self, hook: Any, with_module: bool = False) -> Any:
        return torch.utils.hooks.add_hook(self._load_state_dict_pre_hooks, (hook, with_module))

    def register_load_state_dict_pre_hook(self, hook: Any) -> Any:
        return self._register_load_state_dict_pre_hook(hook, with_module=True)

    def register_load_state_dict_post_hook(self, hook: Any) -> Any:
        return torch.utils.hooks.add_hook(self._load_state_dict_post_hooks, hook)

    # State

    def state_dict(self, *, destination: Any = None, prefix: str = "", keep_vars: bool = False) -> Any:
        return torch.nn.modules._state.collect(self, destination, prefix, keep_vars)

    def _save_to_state_dict(self, destination: Any, prefix: str, keep_vars: bool) -> None:
        torch.nn.modules._state.save_own(self, destination, prefix, keep_vars)

    def load_state_dict(self, state_dict: Any, strict: bool = True, assign: bool = False) -> Any:
        # Weights from a checkpoint that a check cannot read change no type and no shape.
        if torch._C._is_unknown(state_dict):
            return state_dict
        return torch.nn.modules._state.load(self, state_dict, strict, assign)

    def _load_from_state_dict(
        self,
        state_dict: Any,
        prefix: str,
        local_metadata: dict,
        strict: bool,
        missing_keys: list,
        unexpected_keys: list,
        error_msgs: list,
    ) -> None:
        report = (missing_keys, unexpected_keys, error_msgs)
        torch.nn.modules._state.load_own(self, state_dict, prefix, local_metadata, strict, *report)

    # Printing

    def _get_name(self) -> str:
        return type(self).__name__

    def extra_repr(self) -> str:
        return ""

    def _child_lines(self) -> list[str]:
        return [f"({name}): {child!r}" for name, child in self._modules.items()]

    def __repr__(self) -> str:
        settings, children = self.extra_repr(), self._child_lines()
        body = "\n".join([settings, *children] if settings else children)
        if children or "\n" in body:
            body = ("\n" + body).replace("\n", "\n  ") + "\n"
        return f"{self._get_name()}({body})"

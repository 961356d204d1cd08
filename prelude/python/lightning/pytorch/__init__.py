"""As much of Lightning as building and scripting a model needs. Its trainer is not here."""

import inspect
import sys
from typing import Any

import torch


class AttributeDict(dict):
    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"there is no hyperparameter '{name}'")
        return self[name]

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


class LightningModule(torch.nn.Module):
    __jit_unused_properties__ = "hparams device dtype example_input_array trainer".split()
    current_epoch = global_step = global_rank = 0
    logger = None

    def __init__(self) -> None:
        super().__init__()
        self._hparams = AttributeDict()
        self._example_input_array = None

    hparams = property(lambda self: self._hparams)
    device = property(lambda self: torch.device("cpu"))
    dtype = property(lambda self: torch.get_default_dtype())
    trainer = property(lambda self: torch._C._unsupported("Lightning's trainer"))
    example_input_array = property(
        lambda self: self._example_input_array,
        lambda self, example: setattr(self, "_example_input_array", example),
    )

    def save_hyperparameters(self, *names: Any, ignore: Any = (), logger: bool = True) -> None:
        variables = sys._getframe(1).f_locals
        found = {}
        for name, parameter in list(inspect.signature(type(self).__init__).parameters.items())[1:]:
            if name in variables and parameter.kind != parameter.VAR_POSITIONAL:
                found.update(
                    variables[name] if parameter.kind == parameter.VAR_KEYWORD else {name: variables[name]}
                )
        if len(names) == 1 and not isinstance(names[0], str):
            found, names = dict(names[0] if isinstance(names[0], dict) else vars(names[0])), ()
        ignored = [ignore] if isinstance(ignore, str) else ignore or ()
        self._hparams.update({name: found[name] for name in names or found if name not in ignored})

    def log(self, *args: Any, **kwargs: Any) -> None:
        """Without a trainer, nothing is logged."""

    log_dict = log

    def freeze(self) -> None:
        self.requires_grad_(False).eval()

    def unfreeze(self) -> None:
        self.requires_grad_(True).train()

    @classmethod
    def load_from_checkpoint(
        cls, checkpoint_path: Any, map_location: Any = None, strict: bool = True, **changes: Any
    ) -> Any:
        checkpoint = torch.load(checkpoint_path, weights_only=False)
        model = cls(**{**checkpoint.get("hyper_parameters", {}), **changes})
        model.load_state_dict(checkpoint["state_dict"], strict=strict)
        return model

    def to_torchscript(
        self, file_path: Any = None, method: str = "script", example_inputs: Any = None, **options: Any
    ) -> Any:
        if method not in ("script", "trace"):
            raise ValueError(f"the method must be 'script' or 'trace', not {method!r}")
        examples = self.example_input_array if example_inputs is None else example_inputs
        if method == "trace" and examples is None:
            raise ValueError("tracing needs example_inputs, or the module's example_input_array")
        was_training = self.training
        self.eval()
        made = (
            torch.jit.script(self, **options)
            if method == "script"
            else torch.jit.trace(self, examples, **options)
        )
        self.train(was_training)
        if file_path is not None:
            torch.jit.save(made, file_path)
        return made


def seed_everything(seed: int = 0, workers: bool = False, verbose: bool = True) -> int:
    import random

    random.seed(seed)
    torch.manual_seed(seed)
    return seed


def __getattr__(name: str) -> Any:
    """Any other class can be imported and subclassed. Only making one is unsupported."""
    if not name[0].isupper():
        raise AttributeError(f"Sconce's Lightning has no '{name}'")
    return type(
        name, (), {"__new__": lambda cls, *args, **kwargs: torch._C._unsupported(f"Lightning's {name}")}
    )

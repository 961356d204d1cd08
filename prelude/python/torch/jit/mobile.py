"""Models that are loaded by their bytecode, as on a phone."""

from typing import Any

import _sconce_mobile


class LiteScriptModule:
    def __init__(self, core: Any) -> None:
        self._c = core

    def find_method(self, method_name: str) -> bool:
        return self._c.find_method(method_name)

    def run_method(self, method_name: str, *input: Any) -> Any:
        return self._c.run_method(method_name, input)

    def forward(self, *input: Any) -> Any:
        return self.run_method("forward", *input)

    __call__ = forward


def _load_for_lite_interpreter(f: Any, map_location: Any = None) -> LiteScriptModule:
    return LiteScriptModule(_sconce_mobile.load(f))


def _export_operator_list(module: LiteScriptModule) -> set[str]:
    return set(module._c.operators())

"""How Sconce's commands get at the model in a package that the user has named."""

import inspect
from typing import Any

from torch.package.package_importer import PackageImporter


def load(reader: Any, filename: str, path: str) -> Any:
    """Unlike the importer's constructor, this works in the sandbox: only Sconce itself can supply the reader."""
    importer = object.__new__(PackageImporter)
    importer.filename = filename
    importer._start(reader)
    folder, _, resource = path.rpartition("/")
    return importer.load_pickle(folder.replace("/", "."), resource)


def parameters_of(function: Any) -> list[tuple[str, str]]:
    """The name of each positional parameter, and whether it is `required`, `optional` or the `rest`."""
    signature = inspect.signature(getattr(function, "forward", function))
    return [
        (
            name,
            "rest"
            if one.kind == one.VAR_POSITIONAL
            else "required"
            if one.default is one.empty
            else "optional",
        )
        for name, one in signature.parameters.items()
        if one.kind not in (one.KEYWORD_ONLY, one.VAR_KEYWORD)
    ]

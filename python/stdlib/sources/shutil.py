import os
from typing import Any


def rmtree(path: Any, ignore_errors: bool = False) -> None:
    if not ignore_errors or os.path.exists(path):
        os._remove_tree(path)


def _destination(src: Any, dst: Any) -> Any:
    return os.path.join(dst, os.path.basename(src)) if os.path.isdir(dst) else dst


def copyfile(src: Any, dst: Any) -> Any:
    os._copy_file(src, dst)
    return dst


def copy(src: Any, dst: Any) -> Any:
    return copyfile(src, _destination(src, dst))


copy2 = copy


def move(src: Any, dst: Any) -> Any:
    target = _destination(src, dst)
    os.rename(src, target)
    return target

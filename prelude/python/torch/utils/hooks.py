from typing import Any


class RemovableHandle:
    """Takes a hook out of the tables that hold it."""

    next_id = 0

    def __init__(self, hooks_dict: dict, *, extra_dict: Any = None) -> None:
        extras = [extra_dict] if isinstance(extra_dict, dict) else extra_dict or []
        self.tables = [hooks_dict, *extras]
        self.id = RemovableHandle.next_id
        RemovableHandle.next_id += 1

    def remove(self) -> None:
        for table in self.tables:
            table.pop(self.id, None)

    def __enter__(self) -> "RemovableHandle":
        return self

    def __exit__(self, *exception: Any) -> None:
        self.remove()


def add_hook(table: dict, hook: Any, prepend: bool = False, marks: dict | None = None) -> RemovableHandle:
    """Adds `hook` to `table`, and its key to `marks` if that is given."""
    handle = RemovableHandle(table, extra_dict=marks)
    later = dict(table) if prepend else {}
    if prepend:
        table.clear()
    table[handle.id] = hook
    table.update(later)
    if marks is not None:
        marks[handle.id] = True
    return handle

def get_enum(reduction: str) -> int:
    if reduction == "none":
        return 0
    if reduction == "mean":
        return 1
    if reduction != "sum":
        raise ValueError(f"reduction must be 'none', 'mean' or 'sum', not '{reduction}'")
    return 2


def legacy_get_string(size_average: bool | None, reduce: bool | None, emit_warning: bool = True) -> str:
    if reduce is not None and not reduce:
        return "none"
    return "sum" if size_average is not None and not size_average else "mean"


def chosen(size_average: bool | None, reduce: bool | None, reduction: str) -> str:
    """The reduction that a loss is asked for, where the two old flags outrank the name."""
    if size_average is None and reduce is None:
        return reduction
    return legacy_get_string(size_average, reduce)

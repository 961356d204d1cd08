"""Its functions are operators, which come from the native part."""


class _LinAlgError(RuntimeError):
    __module__ = "torch._C"


LinAlgError = _LinAlgError

"""The sources that stand in for mocked modules. They are written into packages, so any Python must run them."""

STUB = """from _mock import MockedObject


def __getattr__(name):
    return MockedObject(f"{__name__}.{name}", _suppress_err=True)
"""

# Packages from PyTorch have a `_mock` too, and their stubs may be exported again with this one.
MOCK = '''class MockedObject:
    """Stands for something that was left out of the package. It can be named, and nothing else."""

    def __new__(cls, *args, _suppress_err=False):
        if not _suppress_err:
            raise NotImplementedError("something that was mocked in packaging cannot be made or subclassed")
        return object.__new__(cls)

    def __init__(self, name, _suppress_err):
        self.__dict__["_name"] = name

    def __repr__(self):
        return f"MockedObject({self._name})"


def _refusal(method):
    def refuse(self, *args, **kwargs):
        raise NotImplementedError(f"'{self._name}' was mocked in packaging, so it has no {method}")

    return refuse


_BINARY = "add sub mul matmul truediv floordiv mod divmod pow lshift rshift and or xor".split()
_OTHERS = """call getattr setattr delattr getitem setitem delitem len iter next reversed contains enter exit
bool int float complex index hash eq ne lt le gt ge neg pos abs invert round trunc floor ceil""".split()

for _name in _OTHERS + [prefix + name for name in _BINARY for prefix in ("", "r", "i")]:
    setattr(MockedObject, f"__{_name}__", _refusal(f"__{_name}__"))
'''

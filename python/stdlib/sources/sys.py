from collections import namedtuple
from types import SimpleNamespace

version = "3.11.0 (Sconce)"
version_info = namedtuple("version_info", "major minor micro releaselevel serial")(3, 11, 0, "final", 0)
hexversion = 0x030B00F0
implementation = SimpleNamespace(name="sconce", version=version_info)
float_info = SimpleNamespace(
    max=1.7976931348623157e308, min=2.0**-1022, epsilon=2.0**-52, dig=15, mant_dig=53
)


def setrecursionlimit(limit: int) -> None:
    """Sconce's own limit on depth stays in force."""

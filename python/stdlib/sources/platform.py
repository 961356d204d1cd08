import sys


def system() -> str:
    return {"win32": "Windows"}.get(sys.platform, sys.platform.capitalize())


def python_version_tuple() -> tuple[str, ...]:
    return tuple(map(str, sys.version_info[:3]))


def python_version() -> str:
    return ".".join(python_version_tuple())

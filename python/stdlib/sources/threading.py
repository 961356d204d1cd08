"""There is one thread, so a lock never has to wait."""

from typing import Any


class Lock:
    def __init__(self) -> None:
        self._holds = 0

    def acquire(self, blocking: bool = True, timeout: float = -1) -> bool:
        self._holds += 1
        return True

    def release(self, *details: Any) -> None:
        self._holds -= 1

    def locked(self) -> bool:
        return self._holds > 0

    __enter__, __exit__ = acquire, release


RLock = Lock


class local:
    pass


def get_ident() -> int:
    return 1

"""A program always runs as one process."""


def is_available() -> bool:
    return True


def is_initialized() -> bool:
    return False

"""JavaScript collects garbage by itself, and says nothing of it."""


def collect(generation: int = 2) -> int:
    return 0

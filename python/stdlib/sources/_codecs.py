"""Pickles of protocol 2 spell bytes as a call of `encode`."""


def encode(obj: str, encoding: str = "utf-8", errors: str = "strict") -> bytes:
    return obj.encode(encoding, errors)

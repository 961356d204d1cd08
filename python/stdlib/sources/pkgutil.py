import os
from importlib import import_module


def get_data(package: str, resource: str) -> bytes:
    with open(os.path.join(os.path.dirname(import_module(package).__file__), resource), "rb") as file:
        return file.read()

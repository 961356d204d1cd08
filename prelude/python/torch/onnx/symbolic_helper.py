from typing import Any


def parse_args(*descriptors: str) -> Any:
    return lambda function: function

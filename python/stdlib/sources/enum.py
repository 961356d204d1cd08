from __future__ import annotations

from types import MappingProxyType
from typing import Any, Iterator

from _sconce import is_unknown


class auto:
    pass


def _is_member(name: str, value: Any) -> bool:
    is_reserved = name.startswith("__") or (name.startswith("_") and name.endswith("_"))
    return not is_reserved and (is_unknown(value) or not hasattr(type(value), "__get__"))


class EnumType(type):
    def __new__(mcs, name: str, bases: tuple, namespace: dict, **options: Any) -> type:
        values = {key: value for key, value in namespace.items() if _is_member(key, value)}
        rest = {key: value for key, value in namespace.items() if key not in values}
        cls = super().__new__(mcs, name, bases, rest)
        cls._member_map_ = {}
        cls._member_names_ = []
        for key, value in values.items():
            cls._add_member(key, value)
        return cls

    def _add_member(cls, name: str, value: Any) -> None:
        if not is_unknown(value) and isinstance(value, auto):
            earlier = [member._value_ for member in cls]
            value = cls._generate_next_value_(name, 1, len(earlier), earlier)
        member = cls._new_member(name, value)
        twins = [other for other in cls if _same(other._value_, member._value_)]
        if twins:
            member = twins[0]
        else:
            cls._member_names_.append(name)
        cls._member_map_[name] = member
        if name not in ("name", "value"):
            setattr(cls, name, member)

    def _new_member(cls, name: str | None, value: Any) -> Any:
        args = value if type(value) is tuple else (value,)
        member = object.__new__(cls) if cls.__new__ is object.__new__ else cls.__new__(cls, *args)
        member._name_ = name
        if "_value_" not in member.__dict__:
            member._value_ = value
        if cls.__init__ is not object.__init__:
            member.__init__(*args)
        return member

    def __call__(cls, value: Any, names: Any = None, *, start: int = 1, **options: Any) -> Any:
        if names is not None:
            return cls._define(value, names, start)
        if is_unknown(value) or isinstance(value, cls):
            return value
        for member in cls:
            if member._value_ == value:
                return member
        member = cls._missing_(value)
        if member is None:
            raise ValueError(f"{value!r} is not a valid {cls.__qualname__}")
        return member

    def _define(cls, name: str, members: Any, start: int) -> type:
        if isinstance(members, str):
            members = members.replace(",", " ").split()
        if not isinstance(members, dict):
            members = [
                (item, index) if isinstance(item, str) else item for index, item in enumerate(members, start)
            ]
        return type(cls)(name, (cls,), dict(members))

    @property
    def __members__(cls) -> dict:
        return MappingProxyType(cls._member_map_)

    def __getitem__(cls, name: str) -> Any:
        return cls._member_map_[name]

    def __iter__(cls) -> Iterator[Any]:
        return iter([cls._member_map_[name] for name in cls._member_names_])

    def __reversed__(cls) -> Iterator[Any]:
        return reversed(list(cls))

    def __len__(cls) -> int:
        return len(cls._member_names_)

    def __bool__(cls) -> bool:
        return True

    def __contains__(cls, member: Any) -> bool:
        return isinstance(member, cls)

    def __repr__(cls) -> str:
        return f"<enum {cls.__name__!r}>"


EnumMeta = EnumType


def _same(left: Any, right: Any) -> bool:
    equal = left == right
    return not is_unknown(equal) and equal is True


class Enum(metaclass=EnumType):
    @staticmethod
    def _generate_next_value_(name: str, start: int, count: int, last_values: list) -> Any:
        return max(last_values) + 1 if last_values else start

    @classmethod
    def _missing_(cls, value: Any) -> Any:
        return None

    def __init_subclass__(cls) -> None:
        # A mixed-in type such as str comes first in the MRO, yet the text of a member is the enum's business.
        for name in ("__repr__", "__str__", "__format__"):
            providers = [base for base in cls.__mro__ if name in base.__dict__ and isinstance(base, EnumType)]
            setattr(cls, name, providers[0].__dict__[name])

    @property
    def name(self) -> str:
        return self._name_

    @property
    def value(self) -> Any:
        return self._value_

    def __repr__(self) -> str:
        return f"<{type(self).__name__}.{self._name_}: {self._value_!r}>"

    def __str__(self) -> str:
        return f"{type(self).__name__}.{self._name_}"

    def __format__(self, spec: str) -> str:
        return format(str(self), spec)

    def __copy__(self) -> Enum:
        return self

    def __deepcopy__(self, memo: dict) -> Enum:
        return self


class ReprEnum(Enum):
    def __str__(self) -> str:
        return str(self._value_)

    def __format__(self, spec: str) -> str:
        return format(self._value_, spec)


class IntEnum(int, ReprEnum):
    pass


class StrEnum(str, ReprEnum):
    @staticmethod
    def _generate_next_value_(name: str, start: int, count: int, last_values: list) -> str:
        return name.lower()


class Flag(Enum):
    @staticmethod
    def _generate_next_value_(name: str, start: int, count: int, last_values: list) -> int:
        return 1 << max(last_values, default=0).bit_length()

    @classmethod
    def _missing_(cls, value: int) -> Flag:
        combinations = cls.__dict__.get("_combinations_") or {}
        if value not in combinations:
            names = [
                member._name_ for member in cls if member._value_ and member._value_ & value == member._value_
            ]
            cls._combinations_ = combinations = {
                **combinations,
                value: cls._new_member("|".join(names) or None, value),
            }
        return combinations[value]

    def __or__(self, other: Any) -> Flag:
        return type(self)(self._value_ | getattr(other, "_value_", other))

    def __and__(self, other: Any) -> Flag:
        return type(self)(self._value_ & getattr(other, "_value_", other))

    def __xor__(self, other: Any) -> Flag:
        return type(self)(self._value_ ^ getattr(other, "_value_", other))

    def __invert__(self) -> Flag:
        return type(self)(sum(member._value_ for member in type(self) if member not in self))

    def __contains__(self, other: Flag) -> bool:
        return self._value_ & other._value_ == other._value_

    def __bool__(self) -> bool:
        return bool(self._value_)


class IntFlag(int, ReprEnum, Flag):
    __or__ = __ror__ = Flag.__or__
    __and__ = __rand__ = Flag.__and__
    __xor__ = __rxor__ = Flag.__xor__


def unique(cls: EnumType) -> EnumType:
    if len(cls._member_map_) > len(cls):
        raise ValueError(f"{cls!r} has two names for one value")
    return cls

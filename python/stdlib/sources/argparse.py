"""While checking there is no command line: options have their defaults, and required values are unknown."""

from __future__ import annotations

import os
import re
import sys
from types import SimpleNamespace
from typing import Any, Callable, NoReturn, Sequence

from _sconce import assumed_arguments, is_sandbox, is_unknown, unknown

SUPPRESS, OPTIONAL, ZERO_OR_MORE, ONE_OR_MORE, REMAINDER = "==SUPPRESS==", "?", "*", "+", "..."
BooleanOptionalAction = "boolean"
_FLAG_VALUES = {"store_true": True, "store_false": False}
_WITHOUT_VALUE = (
    "store_true",
    "store_false",
    "store_const",
    "append_const",
    "count",
    "help",
    "version",
    "boolean",
)


class Namespace(SimpleNamespace):
    def __contains__(self, name: str) -> bool:
        return name in vars(self)


class ArgumentTypeError(Exception):
    pass


class HelpFormatter:
    pass


RawTextHelpFormatter = RawDescriptionHelpFormatter = ArgumentDefaultsHelpFormatter = HelpFormatter


def FileType(mode: str = "r", **options: Any) -> Callable[[str], Any]:
    return lambda name: open(name, mode, **options)


class Action:
    nargs = const = default = type = choices = help = metavar = None
    required = False
    kind = "store"

    def __init__(self, option_strings: Sequence[str], dest: str, **settings: Any) -> None:
        vars(self).update(settings, option_strings=option_strings, dest=dest)

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, values: Any, option: str | None = None
    ) -> None:
        current = getattr(namespace, self.dest, None)
        if self.kind in ("help", "version"):
            print(parser.format_help() if self.kind == "help" else self.version)
            parser.exit()
        if self.kind == "boolean":
            values = option in self.option_strings[: len(self.option_strings) // 2]
        elif self.kind in _WITHOUT_VALUE:
            values = (current or 0) + 1 if self.kind == "count" else _FLAG_VALUES.get(self.kind, self.const)
        if self.kind in ("append", "append_const", "extend"):
            values = [*(current or ()), *(values if self.kind == "extend" else [values])]
        setattr(namespace, self.dest, values)


class _Commands(Action):
    nargs = REMAINDER

    def add_parser(
        self, name: str, *, aliases: Sequence[str] = (), help: str | None = None, **settings: Any
    ) -> ArgumentParser:
        parser = ArgumentParser(prog=name, **settings)
        self.parsers.update(dict.fromkeys([name, *aliases], parser))
        return parser

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, values: Any, option: str | None = None
    ) -> None:
        if values[0] not in self.parsers:
            parser.error(f"there is no command {values[0]!r}")
        vars(namespace).update({self.dest: values[0]} | vars(self.parsers[values[0]].parse_args(values[1:])))


def _is_option(word: str) -> bool:
    return re.match(r"-[^\d.]", word) is not None


class ArgumentParser:
    def __init__(
        self,
        prog: str | None = None,
        usage: str | None = None,
        description: str | None = None,
        *,
        parents: Sequence[ArgumentParser] = (),
        add_help: bool = True,
        **layout: Any,
    ) -> None:
        self.prog, self.description = prog, description
        self._actions = [action for parent in parents for action in parent._actions]
        self._defaults = {}
        if add_help:
            self.add_argument("-h", "--help", action="help", default=SUPPRESS, help="show this help")

    def add_argument(
        self, *names: str, action: Any = "store", dest: str | None = None, **settings: Any
    ) -> Action:
        options = [name for name in names if name.startswith("-")]
        longest = ([name for name in options if name.startswith("--")] or names)[0]
        dest = dest or (longest.lstrip("-").replace("-", "_") if options else longest)
        if not options:
            settings["required"] = settings.get("nargs") not in (OPTIONAL, ZERO_OR_MORE, REMAINDER)
        if isinstance(action, type):
            self._actions.append(action(options, dest, **settings))
            return self._actions[-1]
        if action in _FLAG_VALUES:
            settings.setdefault("default", not _FLAG_VALUES[action])
        if action in _WITHOUT_VALUE:
            settings["nargs"] = 0
        if action == "boolean":
            options += [f"--no-{name.lstrip('-')}" for name in options]
        self._actions.append(Action(options, dest, kind=action, **settings))
        return self._actions[-1]

    def add_argument_group(self, *args: Any, **kwargs: Any) -> ArgumentParser:
        return self

    add_mutually_exclusive_group = add_argument_group

    def add_subparsers(self, *, dest: str = "_command", required: bool = False, **layout: Any) -> _Commands:
        self._actions.append(_Commands([], dest, required=required, parsers={}))
        return self._actions[-1]

    def set_defaults(self, **defaults: Any) -> None:
        self._defaults.update(defaults)

    def parse_args(self, args: Sequence[str] | None = None, namespace: Namespace | None = None) -> Namespace:
        namespace, extra = self.parse_known_args(args, namespace)
        if extra:
            self.error(f"these arguments mean nothing here: {' '.join(extra)}")
        return namespace

    def parse_known_args(
        self, args: Sequence[str] | None = None, namespace: Namespace | None = None
    ) -> tuple:
        namespace = Namespace() if namespace is None else namespace
        self._fill_defaults(namespace)
        if is_unknown(args) or (args is None and is_sandbox()):
            self._assume_command_line(namespace)
            return namespace, []
        seen = []
        words = self._read_options(list(sys.argv[1:] if args is None else args), namespace, seen)
        extra = self._read_positionals(words, namespace, seen)
        absent = [
            "/".join(action.option_strings) or action.dest
            for action in self._actions
            if action.required and action not in seen
        ]
        if absent:
            self.error(f"these arguments are required: {', '.join(absent)}")
        return namespace, extra

    def _fill_defaults(self, namespace: Namespace) -> None:
        for name, value in self._defaults.items():
            vars(namespace).setdefault(name, value)
        for action in self._actions:
            value = action.default
            if not is_unknown(value):
                if value == SUPPRESS or action.dest == "_command":
                    continue
                if isinstance(value, str) and action.type:
                    value = action.type(value)
                elif (
                    value is None and not action.option_strings and action.nargs in (ZERO_OR_MORE, REMAINDER)
                ):
                    value = None if isinstance(action, _Commands) else []
            vars(namespace).setdefault(action.dest, value)

    def _assume_command_line(self, namespace: Namespace) -> None:
        for action in self._actions:
            name = (action.option_strings or [action.dest])[-1]
            value = unknown(f"The command-line argument {name} has no default, so a check cannot know it.")
            if isinstance(action, _Commands):
                for parser in action.parsers.values():
                    vars(namespace).update(dict.fromkeys(parser._defaults, value))
                    parser.parse_known_args(None, namespace)
            if action.required or isinstance(action, _Commands):
                setattr(namespace, action.dest, value)
            assumed = assumed_arguments().get(action.dest)
            # A test of whether an option is set says nothing of its value, unless it is a flag.
            if assumed is not None and (action.nargs == 0 or not isinstance(assumed, bool)):
                setattr(namespace, action.dest, assumed)
            elif assumed is not None:
                setattr(namespace, action.dest, value if assumed else None)

    def _read_options(self, words: list[str], namespace: Namespace, seen: list[Action]) -> list[str]:
        rest = []
        has_commands = any(isinstance(action, _Commands) for action in self._actions)
        while words and words[0] != "--" and not (has_commands and rest):
            word = words.pop(0)
            name, equals, attached = word.partition("=")
            exact = [action for action in self._actions if name in action.option_strings]
            abbreviated = [
                action
                for action in self._actions
                if any(option.startswith(name) for option in action.option_strings)
            ]
            if not _is_option(word) or len(exact or abbreviated) != 1:
                rest.append(word)
                continue
            action = (exact or abbreviated)[0]
            words[:0] = [attached] if equals else []
            available = ([*map(_is_option, words), True]).index(True)
            self._apply(action, words, max(available, len(equals)), namespace, name)
            seen.append(action)
        return rest + (words[1:] if words[:1] == ["--"] else words)

    def _read_positionals(self, words: list[str], namespace: Namespace, seen: list[Action]) -> list[str]:
        positionals = [action for action in self._actions if not action.option_strings]
        for index, action in enumerate(positionals):
            plain = len(words) if action.nargs == REMAINDER else [*map(_is_option, words), True].index(True)
            available = max(
                plain - sum(later.required for later in positionals[index + 1 :]), min(plain, action.required)
            )
            if available > 0:
                self._apply(action, words, available, namespace, None)
                seen.append(action)
        return words

    def _apply(
        self, action: Action, words: list[str], available: int, namespace: Namespace, option: str | None
    ) -> None:
        nargs = action.nargs
        limits = {None: (1, 1), OPTIONAL: (0, 1), ONE_OR_MORE: (1, available)}
        least, most = (nargs, nargs) if isinstance(nargs, int) else limits.get(nargs, (0, available))
        if available < least:
            self.error(f"{option or action.dest} needs {least} value(s)")
        values = [self._convert(action, words.pop(0)) for _ in range(min(most, available))]
        action(
            self, namespace, (values or [action.const])[0] if nargs in (None, OPTIONAL) else values, option
        )

    def _convert(self, action: Action, word: str) -> Any:
        try:
            value = action.type(word) if action.type else word
        except (ValueError, TypeError, ArgumentTypeError) as error:
            self.error(f"{word!r} is no value for {action.dest}: {error}")
        if action.choices is not None and value not in action.choices:
            self.error(
                f"{word!r} is no value for {action.dest}: choose from {', '.join(map(repr, action.choices))}"
            )
        return value

    def format_help(self) -> str:
        rows = [
            f"  {', '.join(action.option_strings) or action.dest:<24}{action.help or ''}"
            for action in self._actions
        ]
        return "\n".join(
            [
                f"usage: {self.prog or os.path.basename(sys.argv[0])} [arguments]",
                self.description or "",
                *rows,
            ]
        )

    def print_help(self, file: Any = None) -> None:
        print(self.format_help(), file=file)

    def exit(self, status: int = 0, message: str | None = None) -> NoReturn:
        print(message or "", end="", file=sys.stderr)
        sys.exit(status)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog or os.path.basename(sys.argv[0])}: error: {message}\n")

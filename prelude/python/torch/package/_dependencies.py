"""Finds what a package needs, and decides by the user's rules what becomes of each module."""

from enum import Enum
from typing import Any

from _sconce import imports_mentioned, is_built_in, is_standard_module, is_unknown, locate_module, source_of
from torch.package._digraph import DiGraph
from torch.package._mangling import demangle
from torch.package.glob_group import GlobGroup

# They reach too far into the system to be taken from it unasked.
_NEED_A_RULE = ("sys", "io")
# Every importer supplies the first itself. The second is written afresh.
_SUPPLIED = {"torch_package_importer": "skip", "_mock": "mock support"}


class PackagingErrorReason(Enum):
    IS_EXTENSION_MODULE = (
        "These are compiled or built in, so they have no source to intern. Extern or mock them."
    )
    NO_DUNDER_FILE = "These have no source file to intern."
    DEPENDENCY_RESOLUTION_FAILED = "The imports of these could not be read."
    NO_ACTION = "No rule covers these. Intern, extern or mock them."
    DENIED = "A rule denies these."
    MOCKED_BUT_STILL_USED = "These are mocked, yet a pickle holds objects from them. Intern or extern them."

    def __repr__(self) -> str:
        return f"<PackagingErrorReason.{self.name}>"


class Rule:
    def __init__(self, action: str, pattern: GlobGroup, allow_empty: bool) -> None:
        self.action, self.pattern, self.is_satisfied = action, pattern, allow_empty


def _is_implicitly_extern(module: str) -> bool:
    top = module.partition(".")[0]
    return top == "torch" or (is_standard_module(top) and top not in _NEED_A_RULE)


class Dependencies:
    def __init__(self, importer: Any) -> None:
        self.importer = importer
        self.graph = DiGraph()
        self.rules: list[Rule] = []

    def with_action(self, action: str) -> list[str]:
        nodes = self.graph.nodes.items()
        return sorted(
            name for name, facts in nodes if facts.get("action") == action and "is_pickle" not in facts
        )

    def _rule_for(self, module: str) -> Rule | None:
        rules = [] if _is_implicitly_extern(module) else self.rules
        return next((rule for rule in rules if rule.pattern.matches(module)), None)

    def require(self, module: str, follows: bool = True) -> None:
        """Settles a module's fate by the first rule that covers it, unless that is settled."""
        self._follow([(None, module)], follows)

    def intern(self, module: str, follows: bool) -> None:
        self._follow(self._interned(module, follows))

    def add_source(self, module: str, source: str, is_package: bool, follows: bool) -> None:
        self._follow(self._added(module, source, is_package, follows))

    def add_pickle(self, label: str, names: list[tuple[str, str]]) -> None:
        self.graph.add_node(label, action="intern", is_pickle=True)
        for module, name in names:
            rule = self._rule_for(module)
            if rule and rule.action == "mock":
                self.graph.add_edge(label, module)
                context = f"{label} holds {name}"
                reason = PackagingErrorReason.MOCKED_BUT_STILL_USED
                self.graph.add_node(module, action="mock", error=reason, error_context=context)
            else:
                self._follow([(label, module)])

    def _follow(self, needs: list[tuple[str | None, str]], follows: bool = True) -> None:
        """Depth first, and with no recursion: a library's chains of imports are longer than the call stack."""
        pending = needs[::-1]
        while pending:
            user, module = pending.pop()
            if user:
                self.graph.add_edge(user, module)
            if "action" not in self.graph.nodes.get(module, {}):
                pending += self._settled(module, follows)[::-1]

    # These three note what a module is, and give what it needs.

    def _settled(self, module: str, follows: bool) -> list[tuple[str, str]]:
        if module in _SUPPLIED or _is_implicitly_extern(module):
            self.graph.add_node(module, action=_SUPPLIED.get(module, "extern"))
        elif rule := self._rule_for(module):
            rule.is_satisfied = True
            self.graph.add_node(module, action=rule.action)
            if rule.action == "intern":
                return self._interned(module, follows)
            if rule.action == "deny":
                self.graph.add_node(module, error=PackagingErrorReason.DENIED)
        else:
            self.graph.add_node(module, error=PackagingErrorReason.NO_ACTION)
        return []

    def _interned(self, name: str, follows: bool) -> list[tuple[str, str]]:
        module = self.importer.import_module(name)
        if is_unknown(module) or is_built_in(module):
            reason = PackagingErrorReason.IS_EXTENSION_MODULE
        elif getattr(module, "__file__", None) is None:
            reason = PackagingErrorReason.NO_DUNDER_FILE
        else:
            source = source_of(module)[2].replace("\r\n", "\n")
            return self._added(demangle(name), source, hasattr(module, "__path__"), follows)
        self.graph.add_node(demangle(name), action="intern", error=reason)
        return []

    def _added(self, module: str, source: str, is_package: bool, follows: bool) -> list[tuple[str, str]]:
        self.graph.add_node(module, action="intern", source=source, is_package=is_package)
        if not follows:
            return []
        try:
            mentions = imports_mentioned(module, source, module if is_package else module.rpartition(".")[0])
        except (SyntaxError, ImportError) as error:
            reason = PackagingErrorReason.DEPENDENCY_RESOLUTION_FAILED
            self.graph.add_node(module, error=reason, error_context=str(error))
            return []
        found = (self._imported_by(*mention) for mention in dict.fromkeys(mentions))
        return [(module, name) for name in dict.fromkeys(found) if name]

    def _imported_by(self, module: str, member: str | None) -> str | None:
        """The module that an import loads. One that is missing here is taken to be optional, as PyTorch does."""
        if member is not None and self._exists(f"{module}.{member}", is_guess=True):
            return f"{module}.{member}"
        return module if self._exists(module, is_guess=False) else None

    def _exists(self, name: str, is_guess: bool) -> bool:
        try:
            module = self.importer.import_module(name)
        except Exception:
            return False
        # Any name under a module that Sconce cannot look into seems to import.
        return not (is_guess and is_unknown(module)) or locate_module(name) is not None

"""The errors that users see, and the wording they share."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches


class FlowboxError(Exception):
    """A failure that its message explains in full, so it needs no traceback."""


class InputError(FlowboxError, ValueError):
    """Bad input: a file, a setting or data that cannot be used. Name the setting that would cure it."""

    def __init__(self, message: str, setting: str | None = None) -> None:
        super().__init__(message)
        self.setting = setting


class Cancelled(FlowboxError):
    """The run was stopped before its work was done."""


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong, and its place in the scenario."""

    message: str
    box: str | None = None
    setting: str | None = None
    cause: BaseException | None = field(default=None, compare=False)

    def __str__(self) -> str:
        places = (("box", self.box), ("setting", self.setting))
        place = ", ".join(f"{kind} '{name}'" for kind, name in places if name)
        return f"{place}: {self.message}" if place else self.message


class ScenarioError(InputError):
    """A scenario that cannot run as it is, with all its faults."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__("\n".join(map(str, self.faults)))
        self.__cause__ = next((fault.cause for fault in self.faults if fault.cause), None)


class RunError(FlowboxError):
    """A box failed while running."""

    def __init__(self, fault: Fault) -> None:
        self.fault = fault
        super().__init__(str(fault))


def listing(names: Iterable[object], most: int = 12) -> str:
    """Join names for a message, cutting a long list short.

    Examples
    --------
    >>> listing(["C3", "Cz", "C4"], most=2)
    'C3, Cz and 1 more'
    """
    words = [str(name) for name in names]
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence to follow "unknown X.": the closest choice, or else the choices.

    Examples
    --------
    >>> suggest("alhpa", ["alpha", "beta"])
    "Did you mean 'alpha'?"
    """
    by_lower = {choice.lower(): choice for choice in choices}
    if close := get_close_matches(word[:100].lower(), by_lower, n=1):
        return f"Did you mean '{by_lower[close[0]]}'?"
    return f"Choose from: {listing(by_lower.values())}." if by_lower else "There are none."


def counted(number: int, noun: str) -> str:
    """As in "1 row" and "1,552 rows"."""
    plural = noun + ("es" if noun.endswith(("s", "x")) else "s")
    return f"{number:,} {noun if number == 1 else plural}"

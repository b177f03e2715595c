"""Saying once what holds for many files of a data set."""

import re

from flowbox import Context, Reader
from flowbox.kit import counted, listing
from flowbox_boxes.reading.meaning.channels import CHOICE_NOTE

_MOST_OF_A_KIND = 3
_TELLING_WORDS = 3


class Repeats:
    """The first few files with a kind of warning get it in full, if it differs. The rest are named at the end."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._notes: set[str] = set()
        self._said: dict[str, dict[str, str]] = {}
        self._unsaid: dict[str, dict[str, None]] = {}

    def hear(self, name: str, reader: Reader) -> None:
        for note in reader.notes:
            # The channels are told once; a later file's own choice would only repeat or mislead.
            kind = CHOICE_NOTE if note.startswith(CHOICE_NOTE) else re.sub(r"\d[\d,.]*", "", note)
            if kind not in self._notes:
                self._notes.add(kind)
                self._context.note(note)
        for warning in reader.warnings:
            self.warn(name, warning.removeprefix(f"{reader.path.name}: "))

    def warn(self, name: str, text: str) -> None:
        kind = " ".join(re.findall(r"[a-z]{2,}", text)[:_TELLING_WORDS])
        said = self._said.setdefault(kind, {})
        if text not in said and len(said) < _MOST_OF_A_KIND:
            said[text] = name
            self._context.warn(f"{name}: {text}")
        elif name not in said.values():
            self._unsaid.setdefault(kind, {})[name] = None

    def sum_up(self) -> None:
        for kind, names in self._unsaid.items():
            example = next(iter(self._said[kind]))
            self._context.warn(
                f"The same for {counted(len(names), 'more recording')} ({listing(names, most=4)}): "
                f'"{re.split(r"[:.] ", example)[0].rstrip(".")}". `flowbox inspect` shows each.'
            )
        self._unsaid.clear()

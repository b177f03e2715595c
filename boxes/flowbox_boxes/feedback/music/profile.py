"""A driver's profile: a line of JSON for each play, added as it ends, so that a kill loses nothing."""

import json
import os
from pathlib import Path
from typing import NamedTuple

from flowbox import Context, InputError
from flowbox.kit import marked_encoding, read_text
from flowbox_boxes.feedback.music.pieces import FEATURES

FORMAT_VERSION = 1
MOST_BYTES = 50_000_000


class Play(NamedTuple):
    """It keeps the piece's features, so it still teaches after the piece has left the library."""

    piece: str
    features: dict[str, float]
    refreshed: bool


class Profile:
    def __init__(self, path: Path) -> None:
        self.path, self.plays = path, list[Play]()
        self.simulated: bool | None = None
        self.damaged: list[int] = []
        text = read_text(path, MOST_BYTES, "profile") if os.path.exists(path) else ""
        if text.strip():
            self._read(*text.splitlines())

    def _read(self, header: str, *lines: str) -> None:
        try:
            version, self.simulated = (
                int(json.loads(header)["flowbox_profile"]),
                bool(json.loads(header)["simulated"]),
            )
        except (ValueError, LookupError, TypeError, RecursionError) as error:
            raise InputError(
                f"{self.path} exists and is no driver's profile, so it is kept.", "profile"
            ) from error
        if version > FORMAT_VERSION:
            raise InputError(f"{self.path} has format {version}, which needs a newer Flowbox.", "profile")
        for number, line in enumerate(lines, 2):
            try:
                play = Play(**json.loads(line))
                features = {name: float(play.features[name]) for name in FEATURES}
                self.plays.append(Play(str(play.piece), features, {True: True, False: False}[play.refreshed]))
            except (ValueError, LookupError, TypeError, RecursionError):
                self.damaged += [number] * bool(line.strip())

    def require_kind(self, simulated: bool) -> None:
        if self.simulated not in (None, simulated):
            kind = "a simulated driver" if self.simulated else "a real person"
            raise InputError(
                f"{self.path} is the profile of {kind}, and this data is not. Name another.", "profile"
            )
        self.simulated = simulated

    def add(self, play: Play, context: Context) -> None:
        header = json.dumps({"flowbox_profile": FORMAT_VERSION, "simulated": self.simulated})

        def with_play(content: bytes) -> bytes:
            text = content.decode(marked_encoding(content) or "utf-8", errors="replace").strip()
            return f"{text or header}\n{json.dumps(play._asdict())}\n".encode()

        context.update(self.path, with_play)
        self.plays.append(play)

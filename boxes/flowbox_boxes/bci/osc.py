"""The OSC out box."""

import re
from collections.abc import Iterator
from typing import Any

from flowbox import (
    Box,
    BoxSettings,
    Events,
    Features,
    FeaturesFormat,
    Field,
    Format,
    Input,
    InputError,
    Predictions,
)

_LOCAL = ("127.0.0.1", "localhost", "::1")
# What fits into a datagram.
_MOST_COLUMNS = 8000


class OscOut(Box, title="OSC out"):
    """Send results as Open Sound Control messages over UDP, for games and other programs.

    Predictions go to /flowbox/predicted as a name, and to /flowbox/p/CLASS as a probability. A row of features
    goes to /flowbox/features as numbers, and an event to /flowbox/event as its name.
    """

    data = Input(Predictions, Features, Events)
    search_terms = "open sound control, osc controller, udp, game, unity, max, pure data, send"
    main_settings = ("host", "port")

    class Settings(BoxSettings):
        host: str = Field("127.0.0.1", min_length=1, description="The computer to send to.")
        port: int = Field(9000, ge=1, le=65535, description="Its UDP port.")
        address: str = Field("/flowbox", description="How every address begins.")

    client: Any = None

    def configure(self, data: Format) -> None:
        own = self.settings
        if not re.fullmatch(r"(/[A-Za-z0-9_.-]+)+", own.address):
            raise InputError("it must be like /flowbox or /game/player1.", "address")
        if isinstance(data, FeaturesFormat) and len(data.columns) > _MOST_COLUMNS:
            raise InputError(
                f"a message holds at most {_MOST_COLUMNS:,} features, not {len(data.columns):,}."
            )
        if own.host not in _LOCAL:
            self.context.warn(
                f"It sends to another computer, {own.host}, where anyone on the way can read it."
            )

    def start(self) -> None:
        from pythonosc.udp_client import SimpleUDPClient

        try:
            self.client = SimpleUDPClient(self.settings.host, self.settings.port)
        except (OSError, UnicodeError) as error:
            raise InputError(f"cannot send to '{self.settings.host}': {error}", "host") from error

    def process(self, data: Predictions | Features | Events) -> None:
        for ending, value in _messages(data):
            try:
                self.client.send_message(f"{self.settings.address}/{ending}", value)
            except OSError as error:  # a game that is closed must not end a recording
                self.context.warn(f"Some messages were not sent: {error.strerror}.")

    def close(self) -> None:
        getattr(self.client, "close", lambda: None)()


def _messages(data: Predictions | Features | Events) -> Iterator[tuple[str, Any]]:
    if isinstance(data, Events):
        yield from (("event", event.name) for event in data.items)
    elif isinstance(data, Features):
        yield from (("features", row) for row in data.data.clip(-3e38, 3e38).tolist())
    else:
        endings = ["p/" + re.sub(r"[^A-Za-z0-9_.-]", "_", name) for name in data.classes]
        for name, chances in zip(data.predicted.tolist(), data.data.tolist(), strict=True):
            yield from zip(endings, chances, strict=True)
            yield "predicted", name

from flowbox import Box, BoxSettings, Event, Events, EventsFormat, Field, Input, Output, Signal, SignalFormat


class KeyboardMarkers(Box):
    """Mark the signal with the keys pressed in the designer or the terminal, to within one chunk."""

    signal = Input(Signal)
    events = Output(Events)
    search_terms = "keyboard stimulator, trigger, key press, annotation"

    class Settings(BoxSettings):
        names: dict[str, str] = Field(
            {}, description="The event for each key. Empty: every key, under its own name."
        )

    def configure(self, signal: SignalFormat) -> EventsFormat:
        self.rate = signal.rate
        return EventsFormat()

    def start(self) -> None:
        self.keys = self.context.listen_to_keys()

    def process(self, signal: Signal) -> Events:
        pressed = [self.keys.popleft() for _ in range(len(self.keys))]
        names = [self.settings.names.get(key) if self.settings.names else _name_of(key) for key in pressed]
        time = max(signal.start, signal.stop - 1) / self.rate
        return Events(
            tuple(Event(time, name) for name in names if name), signal.stop / self.rate, signal.origin
        )


def _name_of(key: str) -> str:
    return "space" if key == " " else key

"""The Play sound box."""

from typing import Any

import numpy as np

from flowbox import (
    Box,
    BoxSettings,
    Events,
    EventsFormat,
    Field,
    Floats,
    Input,
    InputError,
    InputPath,
    Output,
)
from flowbox.kit import require_exists

_BEEP_RATE, _BEEP_HERTZ, _BEEP_SECONDS, _BEEP_LOUDNESS = 44_100, 880, 0.15, 0.25
_LONGEST_SECONDS = 600


class PlaySound(Box):
    """Play a sound at an event, if the run is in real time. It begins when the event arrives, so within a chunk."""

    events = Input(Events)
    played = Output(Events)
    transforms = False
    search_terms = "sound player, beep, audio"
    main_settings = ("play_on", "path")

    class Settings(BoxSettings):
        play_on: str = Field("beep", description="The event that starts it.")
        stop_on: str = Field("", description="The event that stops it.")
        path: InputPath | None = Field(None, description="An audio file of up to ten minutes. Empty: a beep.")
        loop: bool = Field(False, description="Repeat it until it is stopped.")

    stream: Any = None

    def configure(self, events: EventsFormat) -> EventsFormat:
        if self.settings.path:
            require_exists(self.settings.path, "path")
        return events

    def start(self) -> None:
        self.samples, self.rate = self._sound()
        # The next sample to play; None in silence.
        self.position: int | None = None
        if not self.context.realtime:
            self.context.note("It is silent, as the run is not in real time.")
            return
        try:
            import sounddevice

            channels = self.samples.shape[1]
            self.stream = sounddevice.OutputStream(
                self.rate, channels=channels, latency="low", callback=self._fill
            )
            self.stream.start()
        except Exception as error:  # no PortAudio library, or no device
            self.context.warn(f"There is no sound device ({error}), so it is silent.")

    def _sound(self) -> tuple[Floats, int]:
        if self.settings.path is None:
            time = np.arange(round(_BEEP_SECONDS * _BEEP_RATE)) / _BEEP_RATE
            beep = _BEEP_LOUDNESS * np.sin(2 * np.pi * _BEEP_HERTZ * time) * np.hanning(len(time))
            return beep[:, np.newaxis], _BEEP_RATE
        import soundfile

        try:
            with soundfile.SoundFile(self.settings.path) as file:
                if not 0 < file.frames <= _LONGEST_SECONDS * file.samplerate:
                    raise InputError(f"{self.settings.path} is empty, or longer than ten minutes.", "path")
                return file.read(dtype="float32", always_2d=True), file.samplerate
        except soundfile.SoundFileError as error:
            raise InputError(f"{self.settings.path} cannot be read as a sound: {error}", "path") from error

    def _fill(self, out: Any, count: int, *timing: Any) -> None:
        out[:] = 0
        if (position := self.position) is None:
            return
        places = np.arange(position, position + count)
        places = places % len(self.samples) if self.settings.loop else places[places < len(self.samples)]
        out[: len(places)] = self.samples[places]
        if self.position == position:  # else an event has come meanwhile
            self.position = position + count

    def process(self, events: Events) -> Events:
        for event in events.items:
            if event.name == self.settings.play_on:
                self.position = 0
            elif event.name == self.settings.stop_on:
                self.position = None
        acted_on = (self.settings.play_on, self.settings.stop_on)
        return Events(
            tuple(each for each in events.items if each.name in acted_on), events.until, events.origin
        )

    def close(self) -> None:
        if self.stream is not None:
            self.stream.close()

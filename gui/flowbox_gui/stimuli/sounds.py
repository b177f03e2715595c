"""Beeps, audio files, and a tone whose pitch follows a level."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from flowbox.streams.chunks import Floats

RATE = 44_100
_BEEP_SECONDS, _LONGEST_SECONDS, _LOUDNESS, _MIDDLE_PITCH = 0.15, 600, 0.25, 440.0


@lru_cache(maxsize=64)
def samples_of(sound: Path | float) -> Floats:
    """Raises OSError or RuntimeError for a file that cannot be read."""
    if not isinstance(sound, Path):
        time = np.arange(round(_BEEP_SECONDS * RATE)) / RATE
        return np.asarray(
            _LOUDNESS * np.sin(2 * np.pi * sound * time) * np.minimum(1, np.minimum(time, time[::-1]) / 0.01)
        )
    import soundfile

    with soundfile.SoundFile(sound) as file:
        values, rate = (
            file.read(_LONGEST_SECONDS * file.samplerate, always_2d=True).mean(axis=1),
            file.samplerate,
        )
    places = np.arange(round(len(values) * RATE / rate)) * rate / RATE
    return np.interp(places, np.arange(len(values)), values) if len(values) else np.zeros(0)


class Mixer:
    """`level` is from -1 to 1, an octave down or up; None is silence."""

    def __init__(self) -> None:
        self.level: float | None = None
        self.playing: Floats = np.zeros(0)
        self._pitch, self._phase, self._loudness = _MIDDLE_PITCH, 0.0, 0.0

    def take(self, count: int) -> Floats:
        """Pitch and loudness glide, since a jump would click."""
        level = self.level
        pitch = self._pitch if level is None else _MIDDLE_PITCH * 2**level
        loudness = 0.0 if level is None else _LOUDNESS
        phases = self._phase + np.cumsum(np.linspace(self._pitch, pitch, count)) * 2 * np.pi / RATE
        out = np.sin(phases) * np.linspace(self._loudness, loudness, count)
        self._pitch, self._phase, self._loudness = pitch, phases[-1] % (2 * np.pi), loudness
        part, self.playing = self.playing[:count], self.playing[count:]
        out[: len(part)] += part
        return np.asarray(out)


class Speaker(Mixer):
    """The default sound device, opened when it is first needed."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        super().__init__()
        self._warn = warn
        self._stream: Any = None
        self._is_tried = False

    def open(self) -> None:
        if self._is_tried:
            return
        self._is_tried = True
        try:
            import sounddevice

            self._stream = sounddevice.OutputStream(RATE, channels=1, latency="low", callback=self._fill)
            self._stream.start()
        except Exception as error:  # no PortAudio library, or no device
            self._warn(f"There is no sound device ({error}), so the stimuli are silent.")

    def _fill(self, out: Any, count: int, *timing: Any) -> None:
        out[:, 0] = self.take(count)

"""Making a piece audible: from its audio file or its notes, on a speaker and into a WAV file."""

import wave
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np

from flowbox import Floats
from flowbox.kit import file_ends
from flowbox_boxes.feedback.music.pieces import Piece

RATE = 22_050
_MARK = b"JUNK\x08\0\0\0\0Flowbox"  # a chunk that players skip
_PEAK, _RELEASE = 0.7, 0.05


def sound_of(piece: Piece, seconds: float, warn: Callable[[str], None]) -> Floats:
    """Exactly so long; a shorter piece is repeated."""
    samples = None
    if piece.audio:
        try:
            samples = _read(piece.audio, seconds)
        except (RuntimeError, OSError, ImportError) as error:
            warn(f"Playing the notes of {piece.name}, as {piece.audio.name} cannot be read: {error}")
    return np.resize(_render(piece, seconds) if samples is None else samples, round(seconds * RATE))


def _read(path: Path, seconds: float) -> Floats:
    import soundfile
    from scipy.signal import resample_poly

    with soundfile.SoundFile(path) as file:
        samples = file.read(round(seconds * file.samplerate), always_2d=True).mean(axis=1)
        return np.asarray(resample_poly(samples, RATE, file.samplerate))


def _render(piece: Piece, seconds: float) -> Floats:
    """Each note is a sine and its octave that die away, like a plucked string."""
    first = piece.notes[0].start
    notes = [note for note in piece.notes if note.start - first < seconds]
    out = np.zeros(round(RATE * min(seconds, max(note.start + note.seconds for note in notes) - first)) + 1)
    for note in notes:
        part = out[round((note.start - first) * RATE) :][: round(note.seconds * RATE)]
        time = np.arange(len(part)) / RATE
        phase = 2 * np.pi * 440 * 2 ** ((note.pitch - 69) / 12) * time
        envelope = np.exp(-2 * time) * np.minimum(1, np.minimum(time / 0.005, time[::-1] / _RELEASE))
        part += envelope * (np.sin(phase) + 0.3 * np.sin(2 * phase))
    return np.asarray(out * _PEAK / max(abs(out).max(), 1e-9))


class Speaker:
    """The default sound device. Without one it says so, and does nothing."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self._device: Any = None
        try:
            import sounddevice

            sounddevice.check_output_settings(samplerate=RATE, channels=1)
            self._device = sounddevice
        except Exception as error:  # no PortAudio library, or no device
            warn(f"There is no sound device ({error}), so the music is silent.")

    def play(self, samples: Floats) -> None:
        try:
            if self._device:
                self._device.play(samples.astype(np.float32), RATE)
        except Exception as error:  # unplugged since
            self._warn(f"The sound device failed ({error}), so the music is silent.")

    def stop(self) -> None:
        if self._device:
            self._device.stop()


def is_tape(path: Path) -> bool:
    return file_ends(path, len(_MARK))[1] == _MARK


class Tape:
    """What was played, piece after piece, with a mark as its last bytes."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._wave = wave.open(file, "wb")  # noqa: SIM115 - it stays open for the run
        self._wave.setparams((1, 2, RATE, 0, "NONE", ""))

    def add(self, samples: Floats) -> None:
        self._wave.writeframes((np.clip(samples, -1, 1) * 32767).astype("<i2").tobytes())

    def close(self) -> None:
        self._wave.close()
        size = self._file.tell() + self._file.write(_MARK)
        self._file.seek(4)
        self._file.write((size - 8).to_bytes(4, "little"))

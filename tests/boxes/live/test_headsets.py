"""LSL as headsets' own programs send it, on loopback."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pylsl
import pytest

from flowbox import Context, SignalFormat
from flowbox.box.context import RunState
from flowbox_boxes.live import LslIn, LslOut
from lsl_support import outlet
from recordings import eeg
from support import posix, until


class Heard:
    def __init__(self, **settings):
        self.state = RunState()
        self.box = LslIn(LslIn.Settings(wait=20, **settings), Context("in", self.state))
        self.format = self.box.configure()["signal"]
        self.chunks = []

    def listen(self):
        for chunk in self.box.chunks():
            self.chunks.append(chunk)

    @property
    def values(self):
        parts = [chunk["signal"].data for chunk in self.chunks if "signal" in chunk]
        return np.hstack([np.zeros((len(self.format.channels), 0)), *parts])

    @property
    def events(self):
        return [(event.name, event.time * 256) for chunk in self.chunks for event in chunk["events"].items]

    @property
    def said(self):
        return " ".join(text for _, _, text in self.state.messages)

    def wait_for(self, samples):
        until(lambda: self.values.shape[1] >= samples)


@contextmanager
def listening(**settings):
    heard = Heard(**settings)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(heard.listen)
        try:
            yield heard
        finally:
            heard.state.ending.set()
            running.result()


def push(sender, values, stamps=None):
    """`values` is channels x samples."""
    samples = np.ascontiguousarray(np.atleast_2d(values).T, np.float32)
    sender.push_chunk(samples, 0.0 if stamps is None else stamps.tolist())


def test_markers_after_lost_packets_stay_on_their_samples(name):
    sender, markers = outlet(name, ["Cz"]), outlet(f"{name}-m", rate=0, format="string", kind="Markers")
    times = pylsl.local_clock() + np.arange(3000) / 256
    kept = np.delete(np.arange(3000), np.r_[1200:1212, 2004:2112])
    with listening(stream=name, markers=f"{name}-m") as heard:
        for at in (1220, 2120):
            markers.push_sample(["go"], times[at])
        time.sleep(0.2)
        push(sender, kept, times[kept])
        heard.wait_for(3000 - 108)
    assert heard.values[0].tolist() == [*range(2004), *range(2112, 3000)]
    assert heard.events == [
        (word, pytest.approx(at, abs=1)) for word, at in (("go", 1220), ("gap", 2004), ("go", 2120))
    ]
    assert "120 of 3,000 samples" in heard.said


def test_among_streams_of_one_name_the_eeg_is_taken_unless_the_type_is_set(name):
    senders = [outlet(name, ["TP9"]), outlet(name, ["X", "Y", "Z"], 52, kind="GYRO")]
    with listening(stream=name) as heard:
        assert heard.format.channels == ("TP9",)
    with listening(stream=name, type="gyro", channels=["X"]) as heard:
        assert (heard.format.rate, senders[1].have_consumers()) == (52, True)


def test_a_recording_never_passes_to_another_headset(name):
    anns, bos = outlet(name, ["Cz"], source="ann"), outlet(name, ["Cz"], source="bo")
    with listening(stream=name, source="ann") as heard:
        push(anns, np.ones(100))
        heard.wait_for(100)
        del anns
        until(lambda: "Lost" in heard.said)
        assert not bos.wait_for_consumers(2)
        anns = outlet(name, ["Cz"], source="ann")
        until(lambda: "is back" in heard.said)
        push(anns, np.ones(100))
        heard.wait_for(200)
    assert [word for word, _ in heard.events] == ["gap"]
    with listening(stream=name) as heard:
        until(lambda: push(anns, [1]) or push(bos, [2]) or "Several streams fit" in heard.said)


def test_streams_in_unix_time_are_moved_together(name):
    sender, markers = outlet(name, ["Cz"]), outlet(f"{name}-m", rate=0, format="string", kind="Markers")
    with listening(stream=name, markers=f"{name}-m") as heard:
        markers.push_sample(["early"], time.time())
        time.sleep(1)
        times = time.time() + np.arange(600) / 256
        markers.push_sample(["go"], times[300])
        push(sender, np.zeros(600), times)
        heard.wait_for(600)
    assert heard.events == [("go", pytest.approx(300, abs=1))]
    assert "1 marker (early)" in heard.said


SENDER = """
import sys, time, pylsl
outlet = pylsl.StreamOutlet(pylsl.StreamInfo(sys.argv[1], "EEG", 1, 256, "float32", "device"))
while True:
    outlet.push_chunk([[float(sys.argv[2])]] * 8)
    time.sleep(1 / 32)
"""


@posix
def test_a_sender_that_vanishes_without_closing_is_found_again(name, spawn):
    first = spawn("-c", SENDER, name, 1)
    with listening(stream=name) as heard:
        heard.wait_for(64)
        first.send_signal(signal.SIGSTOP)
        spawn("-c", SENDER, name, 2)
        until(lambda: heard.values.max() == 2, seconds=20)
    assert "gap" in dict(heard.events)


def test_a_marker_sent_just_before_its_sender_quits_is_kept(name):
    sender, markers = outlet(name, ["Cz"]), outlet(f"{name}-m", rate=0, format="string", kind="Markers")
    heard = Heard(stream=name, markers=f"{name}-m", reconnect=False)
    times = pylsl.local_clock() + np.arange(600) / 256
    markers.push_sample(["bye"], times[300])
    push(sender, np.zeros(600), times)
    time.sleep(0.1)
    del markers, sender
    time.sleep(0.5)
    heard.listen()
    assert (heard.values.shape[1], heard.events) == (600, [("bye", pytest.approx(300, abs=1))])


@pytest.mark.parametrize(("settings", "size"), [({}, 1), ({"unit": "mV"}, 1e-3)])
def test_mne_lsls_units_and_types(settings, size, name):
    sender = outlet(name, ["Cz", "Fp1"], types=["eeg", "eog"], units=["0", "0"])
    with listening(stream=name, **settings) as heard:
        push(sender, eeg(2, 300) * 1e-6)
        heard.wait_for(300)
    np.testing.assert_allclose(heard.values, eeg(2, 300)[:1] * size, rtol=1e-6)
    assert ("cannot be EEG" in heard.said) == (size != 1)


def test_raw_counts_stay_counts_over_lsl(name):
    sender = LslOut(LslOut.Settings(name=name), Context("out", None))
    sender.configure(SignalFormat(("Cz",), 256, unit="counts"))
    sender.start()
    with listening(stream=name) as heard:
        assert heard.format.unit == "counts"
    sender.close()

"""Samples and events equal MNE's and pyxdf's."""

import mne
import numpy as np
import pytest
import pyxdf

from recordings import eeg, read

pytestmark = pytest.mark.filterwarnings("ignore")


def places_in(peer, found):
    """MNE keeps a name as it is stored."""
    names = [name.removeprefix("EEG ").strip(". ").lower() for name in peer.ch_names]
    return [names.index(name.lower()) for name in found.channels]


@pytest.mark.parametrize(
    "pattern",
    [
        "eegmat/*.edf",
        "eegmmi/**/*.edf",
        "formats/bids/**/*.vhdr",
        "formats/brainvision/test.vhdr",
        "formats/edf/test.bdf",
        "formats/eegmat/*.edf",
        "formats/fif/*_raw.fif",
        "formats/neuroscan/*.cnt",
        "ssvep-exoskeleton/*.gdf",
    ],
)
def test_samples_equal_mnes(pattern, data):
    path = min(data.glob(pattern))
    opening = {"data_format": "int16"} if path.suffix == ".cnt" else {}
    found, raw = (
        read(path),
        (mne.io.read_raw_cnt if opening else mne.io.read_raw)(path, **opening, verbose="error"),
    )
    np.testing.assert_allclose(found.values, raw.get_data(places_in(raw, found)) * 1e6, rtol=1e-6, atol=1e-9)


def test_eeglabs_epochs_equal_mnes(data):
    path = data / "formats/eeglab/eeglab_data_epochs_ica.set"
    found, epochs = read(path), mne.read_epochs_eeglab(path, verbose="error")
    expected = epochs.get_data(places_in(epochs, found)) * 1e6
    np.testing.assert_allclose([block.data for block in found.blocks], expected, rtol=1e-6)


def test_fif_epochs_are_trials_labelled_by_their_events(tmp_path):
    trials = eeg(6, 100).reshape(3, 2, 100)
    events = np.array([[500, 0, 1], [900, 0, 2], [2000, 0, 1]])
    info = mne.create_info(["C3", "C4"], 100, "eeg")
    epochs = mne.EpochsArray(trials * 1e-6, info, events, -0.2, {"left": 1, "right": 2}, verbose="error")
    epochs.save(tmp_path / "a-epo.fif", fmt="double", verbose="error")
    found = read(tmp_path / "a-epo.fif")
    np.testing.assert_allclose([block.data for block in found.blocks], trials, atol=1e-9)
    assert [block.stretch.label for block in found.blocks] == ["left", "right", "left"]
    assert [at for at, _ in found.events] == [block.start + 20 for block in found.blocks]


@pytest.mark.parametrize("person", ["EEG_subject_1", "EEG_subject_2"])
def test_samples_equal_pyxdfs(person, data):
    path = data / "formats/xdf/dyad-example-with-markers.xdf"
    [stream] = pyxdf.load_xdf(path, [{"name": person}])[0]
    np.testing.assert_array_equal(read(path, stream=person, unit="uV").values, stream["time_series"].T)


def test_bci2000_applies_gains_and_gives_states_as_events(tmp_path):
    header = (
        "BCI2000V= 1.1 HeaderLen= 0400 SourceCh= 2 StatevectorLen= 3 DataFormat= int16\r\n"
        "[ State Vector Definition ]\r\nRunning 1 0 0 0\r\nStimulusCode 16 0 0 1\r\n[ Parameter Definition ]\r\n"
        "Source int SamplingRate= 256Hz\r\nSource list ChannelNames= 2 Cz Pz\r\n"
        "Source floatlist SourceChOffset= 2 0 10\r\nSource floatlist SourceChGain= 2 0.5 0.002mV\r\n"
    )
    records = np.zeros(300, [("signal", "<i2", 2), ("states", "<u2"), ("rest", "u1")])
    records["signal"], records["states"] = eeg(2, 300).T, 1
    records["states"][100:120] += 300 << 1
    (tmp_path / "a.dat").write_bytes(header.encode().ljust(400) + records.tobytes())
    found = read(tmp_path / "a.dat")
    np.testing.assert_allclose(found.values.T, (records["signal"] - [0, 10]) * [0.5, 2])
    assert (found.channels, found.rate, found.events) == (("Cz", "Pz"), 256, [(100, "StimulusCode 300")])

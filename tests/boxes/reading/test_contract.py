"""What every reader promises, on files from each program that it knows."""

import gzip
import shutil
from itertools import pairwise

import numpy as np
import pytest

from flowbox.box.reader import ReadOptions
from flowbox.errors import InputError
from flowbox.plugins.registry import installed

UCI_TRIAL = "uci-alcoholism/SMNI_CMI_TRAIN/co2a0000370/co2a0000370.rd.008.gz"
# file: reader, channels, rate, samples
RECORDINGS = {
    "epoc-drowsiness/awake_2.csv": ("delimited text", 14, 128, 12500),
    "muse-mental-state/subjectd-concentrating-2.csv": ("delimited text", 4, 256, 888),
    "formats/emotiv/pro export.md.pm.bp.csv": ("delimited text", 14, 128, 2025),
    "formats/emotiv/testbench.csv": ("delimited text", 14, 128, 6792),
    "formats/openbci/OpenBCI-sampleData-1-blinks-jawClench-alpha.txt": ("delimited text", 8, 250, 22490),
    "formats/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt": ("delimited text", 8, 250, 22490),
    "formats/brainflow/ganglion.csv": ("delimited text", 4, 200, 2992),
    "formats/mind-monitor/testmusemonitor.csv": ("delimited text", 4, pytest.approx(1, abs=0.03), 26),
    "formats/edf/test.edf": ("EDF/BDF", 136, 512, 3072),
    "formats/edf/test_bdf_stim_channel.bdf": ("EDF/BDF", 3, 500, 5000),
    "forehead-fatigue/UmindSleep_04_FAT.edf": ("EDF/BDF", 1, 256, 901 * 256),
    UCI_TRIAL: ("UCI trial", 61, 256, 256),
    "formats/uci-kaggle/Data100.csv": ("UCI trials in long form", 61, 256, 256),
    "formats/emotiv/EEG Eye State.arff": ("ARFF", 14, 128, 14980),
    "formats/thinkgear/baseline.bytes": ("ThinkGear capture", 1, 512, 165093),
    "formats/gdf/neurofeedback.gdf": ("GDF", 2, 512, 72320),
    "formats/xdf/minimal.xdf": ("XDF", 3, 10, 9),
    "formats/brainvision/test.vhdr": ("BrainVision", 26, 1000, 7900),
    "openvibe/signals/happyfeat-oscillator-2021.ov": ("OpenViBE .ov", 4, 512, 2208),
    "openvibe/validation/file-io-csv/input-signal.csv": ("OpenViBE CSV", 4, 512, 512),
}


def values(reader):
    return np.hstack([block.data for block in reader.blocks()])


@pytest.mark.parametrize("name", RECORDINGS)
def test_reader_keeps_the_contract(name, data, tmp_path):
    path = tmp_path / "nameless"
    if name.endswith(".vhdr"):  # MNE goes by the suffix, and the header names the other files
        path = path.with_suffix(".vhdr")
        for companion in ("test.eeg", "test.vmrk"):
            shutil.copy((data / name).with_name(companion), tmp_path)
    path.write_bytes((data / name).read_bytes())
    reader = installed().open(path, ReadOptions())
    channels, blocks = reader.format.channels, list(reader.blocks())
    whole = np.hstack([block.data for block in blocks])

    assert (reader.name, len(channels), reader.format.rate, whole.shape[1]) == RECORDINGS[name]
    assert whole.dtype == np.float64
    assert np.isfinite(whole).all()
    assert max(block.data.size for block in blocks) <= 1 << 20
    assert all(one.start + one.data.shape[1] == next_.start for one, next_ in pairwise(blocks))
    assert channels[0] in " ".join(reader.notes)

    overridden = installed().open(path, ReadOptions(channels=(channels[-1].lower(),), rate=300))
    assert (overridden.format.channels, overridden.format.rate) == (channels[-1:], 300)
    np.testing.assert_array_equal(values(overridden), whole[-1:])
    with pytest.raises(InputError, match=r"nameless.*no channel 'Nope'") as caught:
        installed().open(path, ReadOptions(channels=("Nope",)))
    assert caught.value.setting == "channels"


@pytest.mark.parametrize("name", RECORDINGS)
def test_damage_is_read_or_refused_by_name(name, data, tmp_path):
    rng = np.random.default_rng(0)
    original = (data / name).read_bytes()[:12_000]
    path = tmp_path / "damaged"
    for _ in range(8):
        content = np.frombuffer(original, np.uint8).copy()
        content[rng.integers(1500, size=3)] = rng.integers(256, size=3)
        path.write_bytes(content[: rng.integers(1, len(content))].tobytes())
        try:
            reader = installed().open(path, ReadOptions())
            assert all(len(block.data) == len(reader.format.channels) for block in reader.blocks())
        except InputError as error:
            assert "damaged" in str(error)


@pytest.mark.parametrize(
    ("name", "columns", "skipped", "separator"),
    [
        ("epoc-drowsiness/awake_2.csv", [*range(2, 12), 13, 15, 16, 17], 1, ";"),
        ("formats/emotiv/pro export.md.pm.bp.csv", range(3, 17), 2, ","),
        ("formats/openbci/OpenBCI-sampleData-1-blinks-jawClench-alpha.txt", range(1, 9), 6, ","),
        ("formats/mind-monitor/testmusemonitor.csv", range(21, 25), 1, ","),
        ("formats/brainflow/ganglion.csv", range(1, 5), 0, "\t"),
    ],
)
def test_tables_match_numpy(name, columns, skipped, separator, data):
    expected = np.loadtxt(data / name, delimiter=separator, skiprows=skipped, usecols=columns)
    np.testing.assert_array_equal(values(installed().open(data / name, ReadOptions())), expected.T)


def test_testbench_matches_numpy_around_the_samples_that_its_counter_lacks(data):
    path = data / "formats/emotiv/testbench.csv"
    table = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(16))
    places = np.append(0, np.cumsum(np.diff(table[:, 0]) % 129)).astype(int)
    np.testing.assert_array_equal(values(installed().open(path, ReadOptions()))[:, places], table[:, 2:].T)


def test_uci_trial_matches_numpy_and_knows_its_origin(data):
    reader = installed().open(data / UCI_TRIAL, ReadOptions())
    lines = np.loadtxt(data / UCI_TRIAL, [("channel", "U4"), ("value", float)], usecols=(1, 3))
    expected = lines["value"][~np.isin(lines["channel"], ["X", "Y", "nd"])].reshape(61, 256)
    np.testing.assert_array_equal(values(reader), expected)
    assert (reader.subject, reader.label, reader.trial) == ("co2a0000370", "alcoholic", 8)


def test_uci_trial_that_lost_lines_is_refused(tmp_path):
    header = "# co2c0000001.rd\n# 1 trials, 1 chans\n# 3.906000 msecs uV\n# S1 obj , trial 2\n# O1 chan 0\n"
    lines = [f"2 O1 {sample} {sample / 2}\n" for sample in range(256)]
    path = tmp_path / "trial.gz"
    path.write_bytes(gzip.compress("".join([header, *lines]).encode()))
    reader = installed().open(path, ReadOptions())
    assert (reader.label, values(reader)[0, 255]) == ("control", 127.5)
    path.write_text("".join([header, *lines]).replace("127.5", "12?.5"))
    with pytest.raises(InputError, match="a line is not"):
        values(installed().open(path, ReadOptions()))
    path.write_text("".join([header, *lines[:100]]))
    with pytest.raises(InputError, match="channel O1 does not hold 256"):
        values(installed().open(path, ReadOptions()))

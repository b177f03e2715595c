"""Every sample file through `flowbox inspect`."""

import json

import pytest

from support import invoke

# file: channels, rate, samples, events
OPENED = {
    "formats/bids/tiny_bids": (64, 5000, 10000, 2),
    "formats/eeglab/eeglab_data_epochs_ica.set": (30, 128, 80 * 384, 157),
    "formats/eegmat/Subject00_2.edf": (19, 500, 31000, 1),
    "formats/enobio/demo_recording.easy": (8, 500, 5000, 3),
    "formats/fif/record-[2012.07.06-19.02.16]_raw.fif": (8, 256, 57024, 32),
    "formats/neuroscan/scan41_short.cnt": (126, 400, 3070, 6),
    "formats/xdf/dyad-example-with-markers.xdf": (3, 1000, 6538, 12),
    "formats/brainflow/ganglion.csv": (4, 200, 2992, 0),
    "formats/brainvision/test.vhdr": (26, 1000, 7900, 13),
    "formats/edf/test.bdf": (66, 2048, 2048, 1),
    "formats/edf/test.edf": (136, 512, 3072, 18),
    "formats/edf/test_bdf_stim_channel.bdf": (3, 500, 5000, 9),
    "formats/emotiv/EEG Eye State.arff": (14, 128, 14980, 0),
    "formats/emotiv/feis-01-articulators.zip": (14, 256, 40960, 0),
    "formats/emotiv/pro export.md.pm.bp.csv": (14, 128, 2025, 0),
    "formats/emotiv/testbench.csv": (14, 128, 6792, 0),
    "formats/gdf/eog-artifact.gdf": (8, 512, 38496, 0),
    "formats/gdf/neurofeedback.gdf": (2, 512, 72320, 92),
    "formats/mind-monitor/testmusemonitor.csv": (4, pytest.approx(1, abs=0.03), 26, 0),
    "formats/openbci/OpenBCI-sampleData-1-blinks-jawClench-alpha.txt": (8, 250, 22490, 0),
    "formats/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt": (8, 250, 22490, 0),
    "formats/thinkgear/baseline.bytes": (1, 512, 165093, 3),
    "formats/uci-kaggle/Data1.csv": (61, 256, 256, 0),
    "formats/uci-kaggle/Data100.csv": (61, 256, 256, 0),
    "formats/xdf/empty_streams.xdf": (1, 1, 10, 1),
    "formats/xdf/minimal.xdf": (3, 10, 9, 9),
    "openvibe/signals/eeg-16ch-512hz.ov": (16, 512, 20832, 2),
    "openvibe/signals/happyfeat-oscillator-2021.ov": (4, 512, 2208, 269),
}
FOLDERS = {
    "bci2000-speller": (8, 256, 113_680, 3280),
    "eegmat": (19, 125, 360_000, 0),
    "eegmmi": (64, 160, 297_120, 450),
    "epoc-drowsiness": (14, 128, 100_000, 0),
    "forehead-fatigue": (1, 256, 2_793_216, 0),
    "gtec-p300": (8, 250, 243_414, 4800),
    "muse-mental-state": (4, 256, 319_776, 0),
    "muse-ssvep": (4, 256, 184_368, 197),
    "ssvep-exoskeleton": (8, 256, 418_176, 686),
}
REFUSED = {
    "formats/arrays/16_channels_1.npy": "states no rate",
    "formats/arrays/EEG.xlsx": "states no rate",
    "formats/eeglab/eeglab_data_epochs_ica.fdt": "Open eeglab_data_epochs_ica.set",
    "formats/enobio/demo_recording.info": "Open demo_recording.easy",
    "formats/fif/record-[2012.07.06-19.02.16]-eve.fif": "events",
    "formats/brainvision/test.eeg": "Open test.vhdr",
    "formats/brainvision/test.vmrk": "Open test.vhdr",
    "formats/edf/SC4001EC-Hypnogram.edf": "no signals",
    "formats/emotiv/pro-export-without-eeg.csv": "no EEG",
    "openvibe/signals/ssvep-stimulations-only-2013.ov": "no signal, only 3 events",
}


def test_no_sample_is_left_out(data):
    files = [*(data / "formats").rglob("*"), *(data / "openvibe/signals").iterdir()]
    names = {file.relative_to(data).as_posix() for file in files if file.is_file()}
    assert {name for name in names if "tiny_bids" not in name} <= {*OPENED, *REFUSED}


@pytest.mark.parametrize("name", OPENED | FOLDERS)
def test_sample_opens(name, data):
    facts = json.loads(invoke("inspect", data / name, "--json").stdout)
    assert (len(facts["channels"]), facts["rate"], facts["samples"], facts["events"]) == (OPENED | FOLDERS)[
        name
    ]


@pytest.mark.parametrize("name", REFUSED)
def test_sample_says_why_it_does_not_open(name, data):
    result = invoke("inspect", data / name, "--json")
    assert result.exit_code
    assert REFUSED[name] in " ".join(result.output.split())

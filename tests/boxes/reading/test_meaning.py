"""What is EEG, in which unit, and where the events are."""

import mne
import numpy as np
import pytest

from flowbox import InputError, Reader, ReadOptions, SignalFormat
from flowbox.box.reader import Block
from flowbox.kit import checked_blocks
from flowbox_boxes.reading.meaning.units import microvolts_per
from recordings import (
    eeg,
    pulses,
    read,
    write_brainvision,
    write_edf,
    write_fif,
    write_table,
    write_xdf,
    xdf_stream,
)

COUNT, RATE = 1000, 250
TIMES = np.arange(COUNT) / RATE
C3, C4 = eeg(2, COUNT)


def signal_stream(**changes):
    stream = {
        "name": "amp",
        "stamps": 100 + TIMES,
        "values": np.c_[C3, C4],
        "rate": RATE,
        "channels": ["C3", "C4"],
    }
    return xdf_stream(**stream | changes)


def test_columns_without_names_are_told_by_their_values(tmp_path):
    rng = np.random.default_rng(0)
    columns = [np.arange(COUNT) % 256, *eeg(6, COUNT), rng.normal(0, 0.01, COUNT), np.zeros(COUNT)]
    columns += [1.7e9 + TIMES, pulses(COUNT, {400: 3})]
    found = read(write_table(tmp_path / "a.csv", {str(n): c for n, c in enumerate(columns)}, header=False))
    np.testing.assert_array_equal(found.values, eeg(6, COUNT))
    assert (found.rate, found.events) == (RATE, [(400, "3")])
    assert [reason.split(",")[0] for reason in found.reader.left_out.values()] == [
        "a counter",
        "another sensor",
        "it is constant",
        "a clock",
        "a trigger",
    ]


@pytest.mark.parametrize("name", ["Ch3", "mystery"])
def test_a_column_that_only_rises_is_no_eeg_whatever_it_is_called(name, tmp_path):
    found = read(write_table(tmp_path / "a.csv", {"Ch1": C3, "Ch2": C4, name: 1.7e9 + TIMES}), rate=RATE)
    assert (found.channels, found.reader.left_out) == (("Ch1", "Ch2"), {name: "a clock, as it only rises"})


def test_an_electrode_is_kept_whatever_it_holds_but_with_a_warning(tmp_path):
    found = read(write_table(tmp_path / "a.csv", {"C3": C3, "Cz": TIMES**2, "C4": np.ones(COUNT)}), rate=RATE)
    assert found.channels == ("C3", "Cz", "C4")
    assert "Cz only rises" in found.warnings and "stuck at one value: C4" in found.warnings


def test_what_is_left_out_can_be_asked_for(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"EEG C3": C3, "ECG": C4, "A2-A1": C4}, RATE)
    assert read(path).reader.left_out == {
        "ECG": "another sensor, by its name",
        "A2-A1": "a reference, by its name",
    }
    np.testing.assert_allclose(read(path, channels=("ecg", "C3")).values, [C4, C3], atol=0.01)


def test_a_declared_type_goes_before_a_name(tmp_path):
    channels = [("C3", "EEG", "uV"), ("Fp1", "EOG", "uV")]
    found = read(write_xdf(tmp_path / "a.xdf", signal_stream(channels=channels)))
    assert (found.channels, found.reader.left_out) == (("C3",), {"Fp1": "another sensor, declared as EOG"})


def test_a_repeated_name_is_told_apart(tmp_path):
    found = read(write_edf(tmp_path / "a.edf", [("T8-P8", C3), ("T8-P8", C4)], RATE))
    assert found.channels == ("T8-P8", "T8-P8 (2)")
    np.testing.assert_allclose(found.values, [C3, C4], atol=0.01)


@pytest.mark.parametrize(
    ("unit", "size"),
    [
        ("nV", 1e-3),
        ("Microvolts", 1),
        ("µV", 1),
        ("0.1 uV", 0.1),
        ("0", 1e6),
        ("-6", 1),
        ("-3", 1e3),
        ("g", None),
    ],
)
def test_spellings_of_a_unit(unit, size):
    assert microvolts_per(unit) == pytest.approx(size)


@pytest.mark.parametrize(
    "write",
    [
        lambda folder: write_table(folder / "a.csv", {"time": TIMES, "C3 (V)": C3}),
        lambda folder: write_edf(folder / "a.edf", {"C3": C3}, RATE, {"C3": "V"}),
        lambda folder: write_fif(folder / "a_raw.fif", {"C3": C3}, RATE),
        lambda folder: write_brainvision(folder / "a.vhdr", {"C3": C3}, RATE, {"C3": "V"}),
        lambda folder: write_xdf(
            folder / "a.xdf", signal_stream(values=C3[:, None], channels=[("C3", "", "0")])
        ),
    ],
    ids=["table", "EDF", "FIF", "BrainVision", "XDF"],
)
def test_a_wrong_unit_is_warned_of_and_the_setting_cures_it(write, tmp_path):
    path = write(tmp_path)
    assert "cannot be EEG. If they are in uV, set `unit`" in read(path).warnings
    cured = read(path, unit="uV")
    np.testing.assert_allclose(cured.values[0], C3, atol=0.01)
    assert not cured.warnings


def test_biosemis_status_gives_codes_without_its_idle_and_amplifier_bits(tmp_path):
    status = pulses(COUNT, {100: 1, 300: 2, 500: 1}, 20) + 0xFF00 + 0x10000 * (np.arange(COUNT) > 700)
    found = read(write_edf(tmp_path / "a.bdf", {"C3": C3, "Status": status}, RATE))
    assert found.events == [(100, "1"), (300, "2"), (500, "1")]


def test_the_user_names_the_trigger(tmp_path):
    columns = {"C3": C3, "marker": pulses(COUNT, {10: 1}), "cue": pulses(COUNT, {20: 5, 23: 6}) + 0.0}
    assert read(write_table(tmp_path / "a.csv", columns), rate=RATE, triggers=("cue",)).events == [
        (20, "5"),
        (23, "6"),
    ]


def test_a_sampled_marker_stream_has_an_event_where_it_changes(tmp_path):
    markers = xdf_stream(
        "m", 100 + TIMES, pulses(COUNT, {200: 4, 600: 4}, 50)[:, None], RATE, "sampledMarkers"
    )
    assert read(write_xdf(tmp_path / "a.xdf", signal_stream(), markers)).events == [(200, "4"), (600, "4")]


def test_emotivs_markers_are_named_by_their_value(tmp_path):
    labels = ["MarkerTime", "MarkerValue", "CurrentTime"]
    values = [[1.7e9, 7, 1.7e9 + 0.1], [1.7e9 + 1, 7, 1.7e9 + 1.1]]
    markers = xdf_stream("m", [101, 102], values, kind="Markers", channels=labels)
    assert read(write_xdf(tmp_path / "a.xdf", signal_stream(), markers)).events == [(250, "7"), (500, "7")]


@pytest.mark.parametrize("stamp", [3.0, 1.7e9])
def test_a_marker_on_another_clock_gets_no_time(stamp, tmp_path):
    markers = xdf_stream("m", [stamp, 101], [["far"], ["near"]], kind="Markers")
    found = read(write_xdf(tmp_path / "a.xdf", signal_stream(), markers))
    assert (found.events, "1 marker (far)" in found.warnings) == ([(250, "near")], True)


def test_an_xdf_that_is_cut_short_gives_only_whole_chunks(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", signal_stream())
    path.write_bytes(path.read_bytes()[:-333])
    found = read(path)
    np.testing.assert_array_equal(found.values, [C3[:900], C4[:900]])
    assert "cut short" in found.warnings


def test_the_second_signal_of_an_xdf_is_named_and_can_be_chosen(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", signal_stream(), signal_stream(name="other", values=np.c_[C4, C3]))
    assert "#1 'amp' (EEG), #2 'other' (EEG)" in read(path).warnings
    np.testing.assert_array_equal(read(path, stream="other").values, [C4, C3])
    with pytest.raises(InputError, match="no stream 'third'"):
        read(path, stream="third")


def test_brainvision_that_was_renamed_finds_the_files_of_its_own_name(tmp_path):
    found = read(write_brainvision(tmp_path / "new.vhdr", {"C3": C3}, RATE, markers=[(100, 1)], named="old"))
    np.testing.assert_allclose(found.values[0], C3, atol=1e-4)
    assert found.events == [(100, "Stimulus/S  1")]


def test_mnes_events_beside_a_fif_count_from_its_first_sample(tmp_path):
    path = write_fif(tmp_path / "run_raw.fif", {"C3": C3 * 1e-6}, RATE, first_sample=5000)
    mne.write_events(tmp_path / "run-eve.fif", np.array([[5100, 0, 2], [90_000, 0, 9]]))
    found = read(path)
    assert (found.events, "outside the signal: 1 event (9)" in found.warnings) == ([(100, "2")], True)


@pytest.mark.parametrize(
    "listed",
    ["onset,duration,trial_type\n2.0,0,go\n", "sample;value\n500;go\n", "timestamp,marker\n1700000002,go\n"],
)
def test_a_table_of_events_beside_a_recording(listed, tmp_path):
    (tmp_path / "a_events.csv").write_text(listed)
    path = write_table(tmp_path / "a.csv", {"time": 1.7e9 + TIMES, "C3": C3})
    assert read(path, rate=RATE).events == [(500, "go")]


def test_bids_sidecars_give_types_bad_channels_and_events(tmp_path):
    folder = tmp_path / "sub-01/eeg"
    folder.mkdir(parents=True)
    columns = {"C3": C3, "C4": C4, "Fp1": C4}
    path = write_edf(folder / "sub-01_task-a_eeg.edf", columns, RATE, annotations=[(1, None, "S1")])
    channels = "name\ttype\tstatus\nC3\tEEG\tgood\nC4\tEEG\tbad\nFp1\tVEOG\tn/a\n"
    (folder / "sub-01_task-a_channels.tsv").write_text(channels)
    (tmp_path / "task-a_events.tsv").write_text("onset\tduration\ttrial_type\n1\tn/a\tleft\nn/a\t0\tright\n")
    found = read(path)
    assert (found.channels, found.reader.bad, found.events) == (("C3", "C4"), ("C4",), [(250, "left")])
    assert "have no time: 1 row" in found.warnings and "marked as bad" in found.warnings
    assert read(path, bad_channels="drop").channels == ("C3",)


@pytest.mark.parametrize("named", [False, True])
def test_a_table_with_a_row_for_each_channel(named, tmp_path):
    names = ["C3", "C4", "Cz", "Pz"]
    rows = [
        ",".join([name] * named + list(map(str, row))) for name, row in zip(names, eeg(4, COUNT), strict=True)
    ]
    (tmp_path / "a.csv").write_text("\n".join(rows))
    found = read(tmp_path / "a.csv", rate=RATE)
    np.testing.assert_array_equal(found.values, eeg(4, COUNT))
    assert found.channels[1] == ("C4" if named else "Ch2")


def test_a_plugins_block_of_the_wrong_shape_is_refused(tmp_path):
    class Turned(Reader):
        name, format = "turned", SignalFormat(("C3",), RATE)
        recognises = None

        def blocks(self):
            yield Block(0, np.zeros((500, 1)))

    with pytest.raises(InputError, match=r"shape \(500, 1\), not 1 channel x samples. Turn it"):
        list(checked_blocks(Turned(tmp_path, ReadOptions())))


def with_marker(path, marker):
    return write_table(path, {"time": TIMES, "C3": C3, "C4": C4, "marker": marker})


@pytest.mark.parametrize("idle", [-1, 255, ""])
def test_a_trigger_may_rest_elsewhere_and_then_nought_is_a_code(idle, tmp_path):
    marker = np.full(COUNT, idle, object)
    marker[[100, 300, 500]] = 0, 1, 0
    assert read(with_marker(tmp_path / "a.csv", marker)).events == [(100, "0"), (300, "1"), (500, "0")]


def test_pulses_that_were_recorded_as_a_voltage_are_events(tmp_path):
    line = pulses(COUNT, {100: 5, 600: 5}, length=25) + np.random.default_rng(0).normal(0, 0.01, COUNT)
    assert read(with_marker(tmp_path / "a.csv", line)).events == [(100, "1"), (600, "1")]


def test_codes_keep_their_size_under_a_unit_of_volts_though_they_come_late(tmp_path):
    values = np.c_[eeg(1, 5000)[0] * 1e-6, pulses(5000, {4500: 3})]
    channels = [("C3", "eeg", "0"), ("STI", "stim", "0")]
    stream = signal_stream(stamps=np.arange(5000) / RATE, values=values, channels=channels)
    assert read(write_xdf(tmp_path / "a.xdf", stream)).events == [(4500, "3")]


@pytest.mark.parametrize("listed", ["onset,trial_type\n0.4,1\n2,b\n", "sample,label\n100,1\n500,b\n"])
def test_an_event_that_the_trigger_and_a_list_both_have_counts_once(listed, tmp_path):
    (tmp_path / "a_events.csv").write_text(listed)
    assert read(with_marker(tmp_path / "a.csv", pulses(COUNT, {100: 1}))).events == [(100, "1"), (500, "b")]


def test_onsets_beside_a_clock_that_begins_late_are_pointed_out(tmp_path):
    (tmp_path / "a_events.csv").write_text("onset,trial_type\n2,a\n")
    assert (
        "its clock begins at 1 s"
        in read(write_table(tmp_path / "a.csv", {"time": 1 + TIMES, "C3": C3})).warnings
    )


@pytest.mark.parametrize(("prefix", "others"), [("", ["E1-M2", "Thor", "Leg L", "IBI"]), ("EEG ", ["Sonde"])])
def test_clinical_sensors_stay_out(prefix, others, tmp_path):
    columns = dict(zip([f"{prefix}C3-M2", *others], eeg(len(others) + 1, COUNT), strict=True))
    assert list(read(write_edf(tmp_path / "a.edf", columns, RATE)).reader.left_out) == others


def test_zeros_in_the_place_of_lost_samples_are_pointed_out(tmp_path):
    zeroed = {name: np.where((TIMES >= 1) & (TIMES < 2), 0, row) for name, row in (("C3", C3), ("C4", C4))}
    assert (
        "exactly 0 in 250 samples"
        in read(write_table(tmp_path / "a.csv", {"time": TIMES, **zeroed})).warnings
    )


def test_a_marker_file_that_is_gone_is_missed(tmp_path):
    header = write_brainvision(tmp_path / "a.vhdr", {"C3": C3}, RATE)
    (tmp_path / "a.vmrk").unlink()
    assert "its events are missing, as there is no a.vmrk" in read(header).warnings


def test_a_list_of_events_whose_names_are_not_found_says_so(tmp_path):
    (tmp_path / "a_events.csv").write_text("onset,stim_kind\n2,a\n")
    assert (
        "title one of stim_kind" in read(write_table(tmp_path / "a.csv", {"time": TIMES, "C3": C3})).warnings
    )

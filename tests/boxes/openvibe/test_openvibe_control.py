"""Imported trainers, stimulations and paths, on scenarios written here."""

import os

import numpy as np
import pytest

from boxes.openvibe.openvibe_support import (
    EVENTS,
    SIGNAL,
    VECTOR,
    box,
    import_and_run,
    settings,
    tag,
    write_scenario,
)
from flowbox.scenario.file import dumps, import_openvibe
from support import invoke

NOISE = box("Noise generator", 1, 64, 2, "Gaussian", inputs=())
CLIENT = box("Acquisition client", "localhost", 1024, inputs=(), outputs=(SIGNAL, EVENTS))


def writer(name):
    return box("CSV File Writer", name, 10, "false", "false", outputs=())


def table(path):
    return np.genfromtxt(path, delimiter=",", skip_header=1, ndmin=2)


def imported(path):
    return import_openvibe(path, path.parent)


def features(formula):
    return [box("Simple DSP", formula), box("Feature aggregator", outputs=(VECTOR,))]


def test_a_retrained_model_takes_the_place_of_openvibes_and_keeps_its_order(tmp_path):
    parts = (tag("Class-config", tag("Weights", "0 0"), tag("Bias", bias)) for bias in (1, 0))
    names = tag("Stimulations", tag("Class-Stimulation", "5"), tag("Class-Stimulation", "6"))
    lda = tag("OpenViBE-Classifier", tag("LDA", tag("Class-config-list", *parts)))
    (tmp_path / "m.cfg").write_text(tag("OpenViBE-Classifier-Box", names, lda))
    processor = box("Classifier processor", "m.cfg", inputs=(VECTOR,), outputs=(EVENTS, VECTOR))
    boxes = [NOISE, *features("x+19"), processor, writer("out.csv"), writer("scores.csv")]
    links = [(0, 0, 1, 0), (1, 0, 2, 0), (2, 0, 3, 0), (3, 0, 4, 0), (3, 1, 5, 0)]
    import_and_run(write_scenario(tmp_path / "online.xml", boxes, links), "--set", "duration=1")
    assert set(table(tmp_path / "out.csv")[:, 0]) == {5}

    options = [("Filename", "m.cfg"), ("Algorithm to use", "LDA"), ("Class 2 label", "OVTK_GDF_Right")]
    trainer = box("Classifier trainer", *options, inputs=(EVENTS, VECTOR, VECTOR), outputs=(EVENTS,))
    links = [(0, 0, 1, 0), (1, 0, 2, 0), (0, 0, 3, 0), (3, 0, 4, 0), (2, 0, 5, 1), (4, 0, 5, 2)]
    train = write_scenario(tmp_path / "train.xml", [NOISE, *features("x"), *features("x+20"), trainer], links)
    # The names sort the other way round than the inputs come.
    train.write_text(train.read_text().replace("OVTK_GDF_Right", "1"))
    import_and_run(train, "--set", "duration=2")
    result = invoke("run", tmp_path / "online.json", "--set", "duration=1")
    assert "m.flowbox, which Flowbox trained" in result.stderr
    assert table(tmp_path / "out.csv")[:, 0].tolist() == [1] * 32
    scores = table(tmp_path / "scores.csv")
    assert (scores[:, 3] > scores[:, 2]).all()

    # Another person's model, in an output folder of their own.
    train.write_text(train.read_text().replace("x+20", "x-20"))
    import_and_run(train, "--set", "duration=2", "--out", tmp_path / "other")
    invoke("run", tmp_path / "online.json", "--set", "duration=1", "--out", tmp_path / "other")
    assert set(table(tmp_path / "other/out.csv")[:, 0]) == {33025}

    os.utime(tmp_path / "m.flowbox", (0, 0))
    assert "m.cfg is newer" in invoke("check", tmp_path / "online.json").stderr


@pytest.mark.parametrize("source", ["generator", "file"])
def test_a_timeout_that_waits_for_nothing_stops_the_run(tmp_path, source):
    giver = box("Time signal", 64, 16, inputs=())
    if source == "file":
        import_and_run(
            write_scenario(tmp_path / "make.xml", [giver, writer("in.csv")]), "--set", "duration=9"
        )
        giver = box("CSV File Reader", "in.csv", inputs=(), outputs=(SIGNAL, EVENTS))
    timeout = box("Timeout", 3, "OVTK_StimulationId_Label_00", outputs=(EVENTS,))
    stop = box("Player Controller", "OVTK_StimulationId_Label_00", "Stop", inputs=(EVENTS,), outputs=())
    boxes = [giver, writer("out.csv"), timeout, stop]
    import_and_run(write_scenario(tmp_path / "s.xml", boxes, [(0, 0, 1, 0), (2, 0, 3, 0)]))
    assert len(table(tmp_path / "out.csv")) == 3 * 64


@pytest.mark.parametrize(
    ("rules", "times"),
    [
        (("Select", 0, 0, "Select", 7, 7), [1, 2, 3, 4]),
        (("Reject", 0, 0), []),
        (("Reject", 0, 0, "Select", 0, 65535, "Reject", 8, 9), [1, 2, 3, 4]),
        (("Reject", 0, 0, "Select", 0, 65535, "Reject", 6, 7), []),
        (("Reject", 2, 3, "Select", 7, 7), [2, 3]),
    ],
)
def test_the_last_rule_of_a_stimulation_filter_holds(tmp_path, rules, times):
    clock = box("Clock stimulator", 1, 7, inputs=(), outputs=(EVENTS,))
    sieve = box("Stimulation Filter", *rules, inputs=(EVENTS,), outputs=(EVENTS,))
    import_and_run(
        write_scenario(tmp_path / "s.xml", [clock, sieve, writer("out.csv")]), "--set", "duration=5"
    )
    lines = (tmp_path / "out.csv").read_text().splitlines()[1:]
    assert [float(line.split(",")[1]) for line in lines] == times


@pytest.mark.parametrize(("version", "is_merged"), [("1.2.2", True), ("0.18.0", False)])
def test_what_a_display_shows_joins_the_acquired_stimulations(tmp_path, version, is_merged):
    clock = box("Clock stimulator", 1, "OVTK_GDF_Left", inputs=(), outputs=(EVENTS,))
    graz = box("Graz visualization", inputs=(EVENTS,), outputs=())
    listener = box("Stimulation listener", inputs=(EVENTS,), outputs=())
    links = [(0, 1, 3, 0), (1, 0, 2, 0)]
    path = write_scenario(
        tmp_path / "s.xml", [CLIENT, clock, graz, listener], links, tag("CreatorVersion", version)
    )
    assert (
        any(source == "graz-visualization.shown" for source, _ in imported(path).document.links) == is_merged
    )


def test_a_display_of_the_acquired_stimulations_adds_none(tmp_path):
    graz = box("Graz visualization", inputs=(EVENTS,), outputs=())
    path = write_scenario(tmp_path / "s.xml", [CLIENT, graz], [(0, 1, 1, 0)], tag("FormatVersion", 2))
    result = imported(path)
    assert not result.unsupported and len(result.document.boxes) == 2


def test_files_of_another_computer_become_variables(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/here.gdf").touch()
    paths = ["C:\\Users\\ann\\data\\here.gdf", "/home/ann/gone.gdf", "/home/ann/gone.gdf", "$var{File}"]
    readers = [box("GDF file reader", path, 32, "false", inputs=()) for path in paths]
    boxes = [*readers, writer("D:/results/out.csv")]
    extra = settings([("File", "E:/lost.gdf")])
    document = imported(write_scenario(tmp_path / "s.xml", boxes, [(0, 0, 4, 0)], extra)).document
    named = [entry.settings["path"][2:-1] for entry in document.boxes.values()]
    assert sorted(str(document.variables[name].default) for name in named) == [
        *["None"] * 3,
        "data/here.gdf",
        "out.csv",
    ]
    assert len(document.variables) == 4 and "file" in named


@pytest.mark.skipif(os.name == "nt", reason="the path is an ordinary one there")
def test_a_windows_path_is_not_taken_for_a_relative_one(tmp_path):
    result = invoke("run", "alcohol-dose", "--set", "report.path=C:/results/report.html", "--out", tmp_path)
    assert result.exit_code == 2 and "Windows computer" in result.stderr


@pytest.mark.parametrize(
    ("kind", "values", "expected"),
    [
        ("Stimulation Converter", ("false", 8, 9, 1), [(1, 2.5), (1, 5)]),
        (
            "Stimulation Converter",
            ("true", 0, 7, 1),
            [(1, 1), (1, 2), (8, 2.5), (1, 3), (1, 4), (1, 5), (8, 5), (1, 6)],
        ),
        ("Stimulation Validator", (7, 3), [(7, 3), (7, 6)]),
        ("Stimulation Voter", (3, 9, "After output", "Time of voting", 0, "No"), [(7, 2.5), (7, 5)]),
        ("Stimulation Voter", (3, 1, "After output", "Time of voting", 7, "No"), [(8, 3), (8, 5)]),
    ],
)
def test_stimulations_are_converted_and_counted(tmp_path, kind, values, expected):
    """There is a 7 every second, and an 8 every 2.5 s."""
    clocks = [box("Clock stimulator", *each, inputs=(), outputs=(EVENTS,)) for each in ((1, 7), (2.5, 8))]
    both = box("Stimulation multiplexer", inputs=(EVENTS, EVENTS), outputs=(EVENTS,))
    boxes = [*clocks, both, box(kind, *values, inputs=(EVENTS,), outputs=(EVENTS,)), writer("out.csv")]
    links = [(0, 0, 2, 0), (1, 0, 2, 1), (2, 0, 3, 0), (3, 0, 4, 0)]
    import_and_run(write_scenario(tmp_path / "s.xml", boxes, links), "--set", "duration=6.5")
    assert list(map(tuple, table(tmp_path / "out.csv")[:, :2].tolist())) == expected


def test_a_threshold_and_the_end_of_a_stream_give_stimulations(tmp_path):
    crossing = box("Sign Change Detector", 1.1, 7, 8, 1, outputs=(EVENTS,))
    boxes = [box("Time signal", 8, 4, inputs=()), crossing, box("Stream End Detector", 9, outputs=(EVENTS,))]
    links = [(0, 0, 1, 0), (0, 0, 2, 0), (1, 0, 3, 0), (2, 0, 4, 0)]
    path = write_scenario(tmp_path / "s.xml", [*boxes, writer("over.csv"), writer("end.csv")], links)
    import_and_run(path, "--set", "duration=2")
    assert [table(tmp_path / name).tolist() for name in ("over.csv", "end.csv")] == [
        [[7, 1.125, 0]],
        [[9, 2, 0]],
    ]


@pytest.mark.parametrize("chunk", [5, 10_000])
def test_the_player_stops_at_the_sample_of_its_stimulation(tmp_path, chunk):
    lines = [
        f"{n / 8},{n // 8},{n % 5},{'32770,2.3,0' if n == 18 else '1,5,0' if n == 40 else ',,'}"
        for n in range(80)
    ]
    (tmp_path / "in.csv").write_text(
        "\n".join(["Time:8Hz,Epoch,C3,Event Id,Event Date,Event Duration", *lines])
    )
    reader = box("CSV File Reader", "in.csv", inputs=(), outputs=(SIGNAL, EVENTS))
    stop = box("Player Controller", "OVTK_StimulationId_ExperimentStop", "Stop", inputs=(EVENTS,), outputs=())
    boxes = [reader, writer("out.csv"), writer("events.csv"), stop]
    import_and_run(
        write_scenario(tmp_path / "s.xml", boxes, [(0, 0, 1, 0), (0, 1, 2, 0), (0, 1, 3, 0)]),
        "--chunk",
        chunk,
    )
    assert (len(table(tmp_path / "out.csv")), table(tmp_path / "events.csv")[:, 0].tolist()) == (19, [32770])


def test_a_file_that_comes_after_the_import_still_tells_its_chunks(tmp_path):
    reader = box("Generic stream reader", "in.ov", inputs=(), outputs=(SIGNAL,))
    early = imported(write_scenario(tmp_path / "r.xml", [reader, box("Signal average"), writer("out.csv")]))
    (tmp_path / "r.json").write_text(dumps(early.document))
    recorder = box("Generic stream writer", "in.ov", inputs=(SIGNAL, SIGNAL), outputs=())
    boxes = [box("Sinus oscillator", 2, 64, 8, inputs=()), recorder]
    import_and_run(write_scenario(tmp_path / "w.xml", boxes), "--set", "duration=2")
    invoke("run", tmp_path / "r.json", "--set", f"generic-stream-reader-file={tmp_path / 'in.ov'}")
    assert len(table(tmp_path / "out.csv")) == 16


def test_a_dated_file_is_not_replaced_and_a_needless_variable_is_named(tmp_path):
    boxes = [NOISE, writer("rec-[$core{date}-$core{time}].csv")]
    import_and_run(
        write_scenario(tmp_path / "s.xml", boxes, extra=settings([("Spare", 1)])), "--set", "duration=1"
    )
    result = invoke("run", tmp_path / "s.json", "--set", "duration=2", "--set", "spare=2")
    assert [len(table(tmp_path / name)) for name in ("rec.csv", "rec-2.csv")] == [64, 128]
    assert "No box uses spare," in result.stderr


def test_a_trainers_path_keeps_its_variables(tmp_path):
    options = [("Filename", "s$var{N}/$var{Name}"), ("Algorithm to use", "LDA")]
    trainer = box("Classifier trainer", *options, inputs=(EVENTS, VECTOR, VECTOR), outputs=())
    path = write_scenario(tmp_path / "s.xml", [trainer], extra=settings([("N", 1), ("Name", "m.xml")]))
    boxes = imported(path).document.boxes
    assert boxes["classifier-trainer-save-model"].settings["path"] == "s${n}/${name}.flowbox"

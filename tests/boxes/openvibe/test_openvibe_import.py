"""The importer, on scenarios written here."""

import random
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from boxes.openvibe.openvibe_support import (
    EVENTS,
    SIGNAL,
    VECTOR,
    attributes,
    box,
    end,
    identifier,
    import_and_run,
    settings,
    tag,
    write_scenario,
)
from flowbox import InputError
from flowbox.scenario.file import dumps, import_openvibe, parse

OVERRIDE, METABOX_ID = "8d21ff41:df6afe7e", "198dd621:ab7f153f"
SINUS = box("Sinus oscillator", 4, 128, 16, inputs=())
HERE = Path(__file__).parent


def writer(name):
    return box("CSV File Writer", f"${{Player_ScenarioDirectory}}/{name}", 10, "false", "false", outputs=())


def values(path, columns):
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(2, 2 + columns), ndmin=2)


def sinus(seconds):
    phase = np.outer([1, 2, 3, 4], np.arange(128 * seconds) / 128)
    return np.sin(12.3 * phase) + np.sin(4.5 * phase) + np.sin(67.8 * phase)


def chain():
    return [
        SINUS,
        box("Channel Selector", "4;1:2", "Select", "Smart"),
        box("Spatial Filter", "1;-1;0.5;0;2;1", 2, 3),
        box("Temporal Filter", "Butterworth", "Band pass", 4, "$var{Low Cut}", "2*6", 0.5),
        box("Time based epoching", 0.7, 0.1),
        box("Simple DSP", "log(1+x*x)"),
        box("Signal average"),
        box("Epoch average", "Moving epoch average", 3),
        box("Crop", "Min/Max", 0.7, 1.0),
        writer("out.csv"),
    ]


def imported(path):
    return import_openvibe(path, path.parent)


@pytest.mark.parametrize("chunk", [7, 1000])
def test_a_chain_gives_openvibes_numbers(tmp_path, chunk):
    path = write_scenario(tmp_path / "s.xml", chain(), extra=settings([("Low Cut", 8)]))
    import_and_run(path, "--set", "duration=6", "--set", "low-cut=2", "--chunk", chunk)
    mixed = np.array([[1, -1, 0.5], [0, 2, 1]]) @ sinus(6)[[3, 0, 1]]
    band = sosfilt(butter(4, [2, 12], "bandpass", fs=128, output="sos"), mixed - mixed[:, :1])
    means = np.array([np.log1p(band[:, at : at + 89] ** 2).mean(axis=1) for at in range(0, 768 - 88, 12)])
    expected = np.clip((means[:-2] + means[1:-1] + means[2:]) / 3, 0.7, 1.0)
    assert 0.1 < np.mean((expected > 0.7) & (expected < 1.0)) < 1
    np.testing.assert_allclose(values(tmp_path / "out.csv", 2), expected, atol=1e-8)


def test_a_chunk_counts_as_an_epoch(tmp_path):
    boxes = [SINUS, box("Signal Decimation", 2), box("Signal average"), writer("out.csv")]
    import_and_run(write_scenario(tmp_path / "s.xml", boxes), "--set", "duration=2", "--chunk", 5)
    np.testing.assert_allclose(
        values(tmp_path / "out.csv", 4), sinus(2).reshape(4, -1, 16).mean(2).T, atol=1e-9
    )


def test_trials_are_cut_one_by_one(tmp_path):
    boxes = [
        SINUS,
        box("Clock stimulator", 2, "OVTK_GDF_Left", inputs=(), outputs=(EVENTS,)),
        box("Stimulation based epoching", 1, 0.25, "OVTK_GDF_Left", inputs=(SIGNAL, EVENTS)),
        box("Time based epoching", 0.5, 0.375),
        writer("out.csv"),
    ]
    links = [(0, 0, 2, 0), (1, 0, 2, 1), (2, 0, 3, 0), (3, 0, 4, 0)]
    import_and_run(write_scenario(tmp_path / "s.xml", boxes, links), "--set", "duration=6")
    expected = np.hstack([sinus(6)[:, at : at + 64] for at in (288, 336, 544, 592)])
    np.testing.assert_allclose(values(tmp_path / "out.csv", 4), expected.T, atol=1e-9)


def test_an_lda_of_openvibes_gives_its_scores(tmp_path):
    boxes = [
        box("Sinus oscillator", 4, 128, 3, inputs=()),
        box("Feature aggregator", outputs=(VECTOR,)),
        box("Classifier processor", HERE / "lda.cfg", inputs=(VECTOR,), outputs=(EVENTS, VECTOR, VECTOR)),
        writer("scores.csv"),
        writer("labels.csv"),
    ]
    links = [(0, 0, 1, 0), (1, 0, 2, 0), (2, 1, 3, 0), (2, 0, 4, 0)]
    import_and_run(write_scenario(tmp_path / "s.xml", boxes, links), "--set", "duration=3")
    signal = sinus(3)
    scores = np.stack([signal[0, ::3] + 0.5, signal[0, 1::3] - signal[3, 2::3] - 0.5], axis=1)
    np.testing.assert_allclose(values(tmp_path / "scores.csv", 2), scores, atol=1e-9)
    labels = np.loadtxt(tmp_path / "labels.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(labels[:, :2].T, [769 + scores.argmax(1), np.arange(1, 129) * 3 / 128])


def test_matrices_and_their_events_come_out_as_they_went_in(tmp_path):
    reader = box("CSV File Reader", HERE / "matrices.csv", inputs=(), outputs=(VECTOR, EVENTS))
    sink = box("CSV File Writer", "out.csv", 10, inputs=(VECTOR, EVENTS), outputs=())
    path = write_scenario(tmp_path / "s.xml", [reader, sink], [(0, 0, 1, 0), (0, 1, 1, 1)])
    import_and_run(path)
    assert (tmp_path / "out.csv").read_text() == (HERE / "matrices.csv").read_text()
    (tmp_path / "out.csv").write_text("my notes")
    with pytest.raises(AssertionError, match="is kept"):
        import_and_run(path)
    assert (tmp_path / "out.csv").read_text() == "my notes"


def test_a_placeholder_keeps_its_settings_and_links(tmp_path):
    boxes = [SINUS, box("Run Command", ("Command", "echo ${x}")), box("Simple DSP", "x")]
    comment = tag("Comments", tag("Comment", tag("Text", "&lt;b&gt;Read&lt;/b&gt; me")))
    result = imported(write_scenario(tmp_path / "s.xml", boxes, extra=comment))
    document = result.document
    assert document.boxes["run-command"].type == "openvibe:run-command"
    assert document.boxes["run-command"].settings == {"Command": "echo $${x}"}
    assert set(document.links) == {
        ("sinus-oscillator.signal", "run-command.input"),
        ("run-command.output", "simple-dsp.data"),
    }
    flow = ("sinus-oscillator", "run-command", "simple-dsp")
    assert [document.boxes[name].position for name in flow] == [(0, 0), (300, 0), (600, 0)]
    assert (result.boxes, len(result.unsupported), document.comments[0].text) == (3, 1, "Read me")
    assert "osc-out" in document.comments[1].text and "osc-out" in result.unsupported[0]


def test_a_known_box_in_a_role_that_has_no_counterpart_is_listed(tmp_path):
    boxes = [SINUS, box("Temporal Filter", "Chebychev", "Band pass", 4, 1, 2, 0.5)]
    [line] = imported(write_scenario(tmp_path / "s.xml", boxes)).unsupported
    assert "Chebychev" in line


def test_override_files_and_configuration(tmp_path):
    spatial = box("Spatial Filter", "1", 1, 1, about={OVERRIDE: "${Player_ScenarioDirectory}/${Name}.cfg"})
    path = write_scenario(tmp_path / "s.xml", [SINUS, spatial, writer("out.csv")])
    (tmp_path / "scenario.conf").write_text("Name = csp # trained\n")
    with pytest.raises(AssertionError, match=r"csp\.cfg does not exist.*trains it first"):
        import_and_run(path)
    stored = (tag("SettingValue", value) for value in ("1 2 3 4", 1, 4))
    (tmp_path / "csp.cfg").write_text(tag("OpenViBE-SettingsOverride", *stored))
    import_and_run(path, "--set", "duration=1")
    np.testing.assert_allclose(values(tmp_path / "out.csv", 1)[:, 0], [1, 2, 3, 4] @ sinus(1), atol=1e-9)


def test_a_matrix_file(tmp_path):
    (tmp_path / "w.txt").write_text(
        '[\n [ "a" "[b]" ]\n [ "" ]\n]\n[\n [ 1 2 0 0 ]\n]\n[\n [ 3 -4e-1 0 1 ]\n]\n'
    )
    path = write_scenario(
        tmp_path / "s.xml", [SINUS, box("Spatial Filter", "1", 1, 1, "w.txt"), writer("o.csv")]
    )
    import_and_run(path, "--set", "duration=1")
    expected = [[1, 2, 0, 0], [3, -0.4, 0, 1]] @ sinus(1)
    np.testing.assert_allclose(values(tmp_path / "o.csv", 2), expected.T, atol=1e-9)


def write_metabox(path, inner):
    stream = tag("TypeIdentifier", identifier(SIGNAL))
    ports = (tag(f"{side}s", tag(side, stream, end(0, side, 0, "Linked"))) for side in ("Input", "Output"))
    write_scenario(
        path, [inner], extra="".join(ports) + settings([("Gain", 1)]) + attributes({METABOX_ID: "(0x1, 0x2)"})
    )


def instance(gain):
    return box("Missing metabox", gain, about={METABOX_ID: "(0x1, 0x2)"})


def test_each_instance_of_a_metabox_has_its_own_settings(tmp_path):
    write_metabox(tmp_path / "gain.mxb", box("Simple DSP", "x*$var{Gain}"))
    path = write_scenario(tmp_path / "s.xml", [SINUS, instance(2), instance(-3), writer("out.csv")])
    import_and_run(path, "--set", "duration=1")
    np.testing.assert_allclose(values(tmp_path / "out.csv", 4), -6 * sinus(1).T, atol=1e-9)
    alone = imported(tmp_path / "gain.mxb").document
    assert (alone.inputs, alone.outputs) == ({"input": ("simple-dsp.data",)}, {"output": "simple-dsp.result"})


def test_a_metabox_cannot_contain_itself(tmp_path):
    write_metabox(tmp_path / "loop.mxb", instance(1))
    with pytest.raises(InputError, match="contains itself"):
        imported(write_scenario(tmp_path / "s.xml", [instance(1)]))


def test_tokens_neither_loop_nor_read_the_environment(tmp_path):
    path = write_scenario(tmp_path / "s.xml", [SINUS, box("Simple DSP", "$env{PATH}+${A}")])
    assert imported(path).document.boxes["simple-dsp"].settings == {"formula": "${path}+${a}"}
    (tmp_path / "s.conf").write_text("A = ${A}${A}")
    with pytest.raises(InputError, match="refers to itself"):
        imported(path)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><OpenViBE-Scenario/>', "DOCTYPE"),
        ("<OpenViBE-Scenario>" + "<a>" * 100, "nested deeper"),
        ("<html/>", "starts with <html>"),
        ("", "not well-formed"),
        (" " * 10_000_001, "larger than"),
    ],
    ids=["entities", "depth", "root", "empty", "size"],
)
def test_limits(tmp_path, text, complaint):
    (tmp_path / "s.xml").write_text(text)
    with pytest.raises(InputError, match=complaint):
        imported(tmp_path / "s.xml")


def test_damaged_files_import_or_are_refused(tmp_path):
    path = write_scenario(tmp_path / "s.xml", chain(), extra=settings([("Low Cut", 8)]))
    parts, chance, refused = re.split(r"(<[^>]*>)", path.read_text()), random.Random(1), 0
    texts = [n for n, part in enumerate(parts) if part and part[0] != "<"]
    odd = ["", "-1", "0", "1e999", "1/0", "9" * 400, "${", "$var{Low Cut}", "é²", "(((", "1e-300", "1e300"]
    for _ in range(300):
        changed = list(parts)
        for at in chance.sample(texts, chance.randint(1, 4)):
            changed[at] = chance.choice([chance.choice(odd), parts[chance.choice(texts)]])
        raw = bytearray("".join(changed).encode())
        if chance.random() < 0.2:
            raw[chance.randrange(len(raw))] = chance.randrange(256)
        path.write_bytes(raw)
        try:
            parse(dumps(imported(path).document), "fuzzed")
        except InputError as error:
            assert str(path) in str(error)
            refused += 1
    assert 0 < refused < 250


def test_the_mean_of_a_band(tmp_path):
    boxes = [
        SINUS,
        box("Time based epoching", 1, 1),
        box("Spectral Analysis", "true"),
        box("Frequency Band Selector", "12:8;20"),
        box("Spectrum Average", "false"),
        writer("out.csv"),
    ]
    import_and_run(write_scenario(tmp_path / "s.xml", boxes), "--set", "duration=2")
    spectra = np.sqrt(2) * np.abs(np.fft.fft(sinus(2).reshape(4, 2, 128)))
    expected = spectra[..., [8, 9, 10, 11, 12, 20]].mean(axis=-1).T
    np.testing.assert_allclose(values(tmp_path / "out.csv", 4), expected, atol=1e-8)


def test_sign_changes(tmp_path):
    boxes = [
        box("Time signal", 8, 4, inputs=()),
        box("Simple DSP", "(x-1)*(x-2.3)"),
        box("Sign Change Detector", "OVTK_GDF_Up", "OVTK_GDF_Down", 1, outputs=(EVENTS,)),
        writer("out.csv"),
    ]
    import_and_run(write_scenario(tmp_path / "s.xml", boxes), "--set", "duration=4", "--chunk", 3)
    assert np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1).tolist() == [
        [774, 1.125, 0],
        [780, 2.375, 0],
    ]


def test_a_loop_is_cut_at_one_box(tmp_path):
    boxes = [SINUS, box("Simple DSP", "a+b", inputs=(SIGNAL, SIGNAL)), box("Identity"), writer("out.csv")]
    links = [(0, 0, 1, 0), (1, 0, 2, 0), (2, 0, 1, 1), (2, 0, 3, 0)]
    result = imported(write_scenario(tmp_path / "s.xml", boxes, links))
    assert result.unsupported == ["simple-dsp (Simple DSP): it closes a loop."]
    assert len(result.document.links) == 4

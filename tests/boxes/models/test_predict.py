"""A model file alone gives the answers of the scenario that trained it."""

import json
import shutil
import time
import zipfile

import numpy as np
import polars
import pylsl
import pytest
from scipy.signal import resample_poly

from flowbox import (
    Box,
    BoxSettings,
    Field,
    Flow,
    Input,
    InputError,
    Output,
    Recording,
    Signal,
    Trials,
    load_model,
)
from flowbox.engine.sub_graph import only_transforms
from flowbox.kit import installed_boxes
from lsl_support import outlet
from support import FIXTURES, invoke, write_scenario, write_study

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CHANNELS = ["F3", "F4", "O1", "O2"]
ROWS = {"mental-state": "calibrate.calibrated", "live-3-train": "features.features"}
QUICK = {"mental-state": {}, "live-3-train": {"ge.generations": 5}}
FIXTURE = FIXTURES / "model-v2-lineage.flowbox"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("study"), seconds=12, weights=(0, 0, 2, 2))


@pytest.fixture(scope="module", params=ROWS)
def trained(request, study, tmp_path_factory):
    """A folder with the model alone, and what Classify answered in the scenario that trained it."""
    out, alone = tmp_path_factory.mktemp("out"), tmp_path_factory.mktemp("alone")
    flow = Flow(request.param).add("classify", "classify").add("table", "write-table")
    flow.link(ROWS[request.param], "classify.rows").link("train.model", "classify.model")
    settings = {"data": study, "evaluate.splits": ["subject"], "evaluate.jobs": 1, **QUICK[request.param]}
    flow.link("classify.predictions", "table.data").run(settings, out=out, keep=())
    shutil.copy(out / "model.flowbox", alone)
    return alone, polars.read_csv(out / "table.csv"), json.loads((out / "report.json").read_text())


def samples(study, name="drowsy1.csv"):
    return np.loadtxt(study.with_name(name), delimiter=",", skiprows=1)[:, 1:].T


def of_one(table, name="drowsy1.csv"):
    return table.filter(polars.col("recording") == name)


def test_the_command_writes_the_table_of_the_training_scenario(trained, study, monkeypatch):
    folder, expected, _ = trained
    monkeypatch.chdir(folder)
    result = invoke("predict", "model.flowbox", study, "--out", "answers/p.csv")
    assert result.exit_code == 0 and "warning" not in result.stderr
    assert polars.read_csv("answers/p.csv").equals(expected) and expected["predicted"].n_unique() == 2


def test_python_gives_the_same_from_channels_in_another_order_and_spelling(trained, study):
    folder, table, _ = trained
    model, data = load_model(folder / "model.flowbox"), samples(study)
    other = Recording(np.vstack([data[::-1], data[:1]]), 128, ["o2", "EEG O1-REF", "F4", "F3", "Cz"])
    with pytest.warns(UserWarning) as said:
        answers = model.apply(other)
    assert [str(each.message) for each in said] == [
        "model: To fit the model, it reads EEG O1-REF as O1.",
        "model: Left out, as the model does not use them: Cz.",
    ]
    np.testing.assert_allclose(answers.data[:, 1], of_one(table)["p.drowsy"], atol=1e-9)
    assert model.predict(study).tolist() == table["predicted"].to_list()


def test_the_box_gives_the_same_over_lsl(trained, study, name, spawn, tmp_path):
    folder, table, _ = trained
    boxes = {
        "eeg": ("lsl-in", {"stream": name, "wait": 60}),
        "predict": ("predict", {"path": str(folder / "model.flowbox")}),
        "out": ("lsl-out", {"name": f"{name}-answers", "wait": 60}),
    }
    links = [["eeg.signal", "predict.signal"], ["predict.predictions", "out.data"]]
    sender = outlet(name, CHANNELS, 128, "double64")
    spawn("-m", "flowbox", "run", write_scenario(tmp_path / "live.json", boxes, links))
    assert sender.wait_for_consumers(60)
    data, now = samples(study).T.copy(), pylsl.local_clock()
    sender.push_chunk(data, list(now + np.arange(len(data)) / 128))
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", f"{name}-answers", timeout=60)[0])
    expected, heard, deadline = of_one(table), [], time.monotonic() + 60
    while len(heard) < len(expected) and time.monotonic() < deadline:
        heard += inlet.pull_chunk(0.2)[0]
    np.testing.assert_allclose(heard, expected.select("p.awake", "p.drowsy"), atol=1e-6)


def test_inspect_tells_the_data_the_steps_and_the_verdict(trained, study):
    folder, table, report = trained
    shown = invoke("inspect", folder / "model.flowbox").stdout
    facts = json.loads(invoke("inspect", folder / "model.flowbox", "--json").stdout)
    assert "F3, F4, O1, O2 at 128 Hz" in shown and "Time epochs (duration: " in shown
    assert f"{len(table)} rows" in shown and "6 recordings of 3 subjects" in shown
    assert report["verdict"][0] in shown and facts["evaluation"]["summary"] == report["summary"]
    with zipfile.ZipFile(folder / "model.flowbox") as archive:
        assert str(study.parents[1]) not in archive.read("model.json").decode()


STEPS = {
    "filter": ("butterworth-filter", {"low": 1, "high": 40}, "data", "filtered"),
    "reference": ("reference", {}, "data", "referenced"),
    "cut": ("time-epochs", {}, "signal", "epochs"),
    "spectrum": ("spectrum", {}, "epochs", "spectra"),
    "bands": ("band-features", {}, "spectra", "features"),
}


def chain(study, steps=STEPS):
    flow, link = Flow().add("eeg", "recordings", path=study), "eeg.signal"
    for name, (kind, settings, taken, given) in steps.items():
        flow.add(name, kind, **settings).link(link, f"{name}.{taken}")
        link = f"{name}.{given}"
    return flow, link


def train(flow, rows, out, **settings):
    flow.add("lda", "lda").add("train", "train").add("save", "save-model").link(rows, "train.rows")
    flow.link("lda.learner", "train.learner").link("train.model", "save.model").run(settings, out=out)
    return out / "model.flowbox"


@pytest.fixture(scope="module")
def model(study, tmp_path_factory):
    return train(*chain(study), tmp_path_factory.mktemp("model"))


def said_by_classify(model, flow, rows, settings=None):
    flow.add("load", "load-model", path=model).add("classify", "classify")
    results = flow.link("load.model", "classify.model").link(rows, "classify.rows").run(settings)
    return " ".join(text for text in results.messages if text.startswith("classify"))


WRONG = "classify: The rows are not made as the model's were, so its answers may be wrong: "
SWAPPED = {name: STEPS[name] for name in ("reference", "filter", "cut", "spectrum", "bands")}
NOTCHED = {"notch": ("notch-filter", {}, "data", "filtered"), **STEPS}


@pytest.mark.parametrize(
    ("steps", "settings", "told"),
    [
        (STEPS, {"filter.low": 8}, WRONG + "Butterworth filter has low 8 Hz, not 1 Hz."),
        (STEPS, {"reference.channels": ["F3"]}, WRONG + "Reference has channels F3, not empty."),
        (
            {n: s for n, s in STEPS.items() if n != "reference"},
            {},
            "Reference (drop: no) was applied in training",
        ),
        (NOTCHED, {}, "is applied here, but was not in training"),
        (SWAPPED, {}, WRONG + "the same boxes are linked in another order."),
        (
            STEPS,
            {"eeg.unit": "mV"},
            "the source has unit mV, not empty. classify: The values of awake0.csv lie far",
        ),
        (STEPS, {"eeg.unit": "nV"}, "The values of awake0.csv lie far"),
        (
            STEPS,
            {"cut.step": 1},
            "classify: Unlike in the model's training: Time epochs has step 1 s, not 0.5 s.",
        ),
    ],
)
def test_classify_names_each_difference(model, study, steps, settings, told):
    assert told in said_by_classify(model, *chain(study, steps), settings)


def test_other_names_for_the_same_boxes_are_no_difference(model, study):
    assert said_by_classify(model, *chain(study, {f"my-{name}": step for name, step in STEPS.items()})) == ""


def test_an_average_reference_of_other_channels_is_named(study, tmp_path):
    steps = (
        dict(list(STEPS.items())[:2])
        | {"keep": ("select-channels", {"keep": ["O1"]}, "data", "selected")}
        | STEPS
    )
    model = train(*chain(study, steps), tmp_path)
    told = said_by_classify(model, *chain(study, steps), {"eeg.channels": ["F3", "O1", "O2"]})
    assert "the average reference is of other channels: F4" in told


def test_a_filter_before_predict_is_named(model, study):
    flow, link = chain(study, {"filter": STEPS["filter"]})
    results = flow.add("predict", "predict", path=model).link(link, "predict.signal").run()
    assert "is applied here, but was not in training" in " ".join(results.messages)


@pytest.mark.parametrize(
    ("rate", "told"), [(256, r"from 256 Hz to the model's 128 Hz\.$"), (100, "above 50 Hz")]
)
def test_another_rate_is_resampled_and_said(model, study, rate, told):
    loaded, data = load_model(model), samples(study)
    with pytest.warns(UserWarning, match=told):
        answers = loaded.predict(Recording(resample_poly(data, rate, 128, axis=1), rate, CHANNELS))
    assert answers.tolist() == loaded.predict(Recording(data, 128, CHANNELS)).tolist() == ["drowsy"] * 23


def test_a_missing_channel_is_named_unless_the_model_dropped_it_at_once(model, study, tmp_path):
    two = Recording(samples(study)[2:], 128, CHANNELS[2:])
    with pytest.raises(InputError, match="signal lacks: F3, F4"):
        load_model(model).predict(two)
    steps = {"keep": ("select-channels", {"keep": ["O1", "O2"]}, "data", "selected"), **STEPS}
    assert len(load_model(train(*chain(study, steps), tmp_path)).predict(two)) == 23


def test_a_model_of_events_cuts_at_them_and_goes_without_its_protocol(tmp_path):
    data = np.random.default_rng(0).normal(0, 10, (2, 128 * 40))
    data[:, (np.arange(128 * 40) // 128) % 2 == 1] *= 3
    recording = Recording(
        data, 128, ["C3", "C4"], events=[(second, 769 + second % 2) for second in range(40)]
    )
    flow = Flow().feed("eeg", recording).add("run", "protocol", stages={"all": 40}, lead_in=0)
    flow.add("cut", "event-epochs", names=[769, 770]).add("spread", "hjorth-parameters")
    flow.link("eeg.signal", "run.signal").link("eeg.events", "run.events").link("run.labelled", "cut.signal")
    path = train(
        flow.link("run.markers", "cut.events").link("cut.epochs", "spread.epochs"),
        "spread.features",
        tmp_path,
    )
    assert load_model(path).predict(recording).tolist() == ["769", "770"] * 20
    with pytest.raises(InputError, match="Link the source's `events` too"):
        Flow().feed("eeg", recording).add("p", "predict", path=path).link("eeg.signal", "p.signal").run()


def test_models_of_ready_made_epochs_and_features_take_those(tmp_path):
    labels = ["a", "b"] * 20
    data = np.random.default_rng(0).normal(0, 10, (40, 2, 64)) * np.tile([1, 4], 20)[:, None, None]
    flow = Flow().feed("in", Trials(data, labels, rate=64)).add("spread", "hjorth-parameters")
    path = train(flow.link("in.epochs", "spread.epochs"), "spread.features", tmp_path)
    assert load_model(path).predict(Trials(data, rate=64)).tolist() == labels
    path = train(Flow().feed("in", Trials(data.std(axis=2), labels)), "in.features", tmp_path)
    assert load_model(path).predict(Trials(data.std(axis=2))).tolist() == labels
    with pytest.raises(InputError, match="trained on ready-made features"):
        load_model(path).predict(Recording(data[0], 64, ["a", "b"]))


def test_a_calibrated_model_takes_its_baseline_and_says_so(study, tmp_path):
    steps = STEPS | {"calibrate": ("calibrate", {"baseline": "awake", "seconds": 4}, "rows", "calibrated")}
    flow, rows = chain(study, steps)
    path = train(flow, rows, tmp_path)
    expected = flow.add("c", "classify").link(rows, "c.rows").link("train.model", "c.model").run(out=tmp_path)
    np.testing.assert_allclose(load_model(path).apply(study).data, expected["c.predictions"].data)
    with pytest.warns(UserWarning, match="first 4 s were taken to be 'awake'"):
        load_model(path).predict(Recording(samples(study), 128, CHANNELS))
    assert "Calibrate (baseline: awake" in said_by_classify(path, *chain(study))


def test_a_labelled_baseline_serves_an_unlabelled_recording_that_comes_before_it(study, tmp_path):
    steps = STEPS | {"calibrate": ("calibrate", {"baseline": "awake", "seconds": 4}, "rows", "calibrated")}
    model = load_model(train(*chain(study, steps), tmp_path))
    new = Recording(samples(study), 128, CHANNELS, subject="new")
    baseline = Recording(samples(study, "awake1.csv"), 128, CHANNELS, "awake", "new")
    assert model.predict([new, baseline]).tolist() == ["drowsy"] * 23 + ["awake"] * 15
    with pytest.raises(InputError, match="the baseline of 4 s used up all the rows"):
        model.predict(Recording(samples(study)[:, :384], 128, CHANNELS))


def test_each_recording_is_held_against_the_training_also_where_values_lie_around_zero(study, tmp_path):
    steps = {name: STEPS[name] for name in ("filter", "cut")} | {"flat": ("flatten", {}, "data", "features")}
    model = load_model(train(*chain(study, steps), tmp_path))
    with pytest.warns(UserWarning) as said:
        model.predict([Recording(samples(study) * size, 128, CHANNELS) for size in (1, 1e-3, 1e3)])
    first, second = (str(each.message) for each in said)
    assert "The values of recording 2 lie far" in first and second.endswith("also in recording 3.")


def test_slips_are_explained(model, study):
    assert "is a model, which comes first" in invoke("predict", study, model).stderr
    dotted = Recording(samples(study), 128, [f"{name}.." for name in CHANNELS])
    assert len(load_model(model).predict(dotted)) == 23
    with pytest.raises(InputError, match=r"lacks: O2.*\(marked as bad\): O2"):
        load_model(model).predict(
            Recording(samples(study)[:3], 128, CHANNELS[:3], left_out={"O2": "marked as bad"})
        )


def test_a_released_model_runs_in_classify_with_a_note_and_predict_says_what_to_do(study, tmp_path):
    old = FIXTURES / "model-v1-lda.flowbox"
    columns = load_model(old).format.rows.columns
    with pytest.warns(UserWarning, match="did not store how its rows were made, so they cannot be checked"):
        assert len(load_model(old).predict(Trials(np.ones((3, len(columns))), names=columns))) == 3
    result = invoke("predict", old, study, "--out", tmp_path / "p.csv")
    assert result.exit_code == 2 and "Train it again" in result.stderr
    assert "No evaluation is stored" in invoke("inspect", old).stdout


def test_the_stored_model_of_format_2_still_stands_alone(study):
    answers = load_model(FIXTURE).apply(study)
    assert (answers.predicted == answers.rows.label).mean() > 0.95


def edited(path, change):
    with zipfile.ZipFile(FIXTURE) as before, zipfile.ZipFile(path, "w") as after:
        header = json.loads(before.read("model.json"))
        change(header["lineage"][1], header)
        after.writestr("model.json", json.dumps(header))
        after.writestr("pipeline.skops", before.read("pipeline.skops"))
    return path


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (
            {"type": "write-table", "settings": {"path": "x.csv"}},
            "'write-table' is not known to be a box that only",
        ),
        ({"type": "lsl-out", "settings": {}}, "'lsl-out' is not known"),
        ({"type": "recordings", "settings": {"path": "x.csv"}}, "'recordings' is not known"),
        ({"type": "my-filter"}, "unknown box type 'my-filter'"),
        ({"version": 9}, "saved by version 9 of this box"),
        ({"settings": {"low": "banana"}}, "setting 'low'"),
        ({"inputs": {"other": ["eeg.signal"]}}, "links do not fit"),
        ({"inputs": {"data": ["cut.epochs"]}}, "several sources"),
    ],
)
def test_a_model_brings_only_installed_boxes_that_transform(study, tmp_path, monkeypatch, change, told):
    monkeypatch.chdir(tmp_path)
    result = invoke("predict", edited(tmp_path / "m.flowbox", lambda step, _: step.update(change)), study)
    assert result.exit_code == 2 and told in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["m.flowbox"]


def test_a_box_with_free_text_must_say_that_it_only_transforms():
    class Send(Box):
        signal = Input(Signal)
        passed = Output(like=signal)

        class Settings(BoxSettings):
            host: str = Field("", description="Where to.")

    class Harmless(Send):
        transforms = True

    assert (only_transforms(Send), only_transforms(Harmless)) == (False, True)
    boxes = installed_boxes()
    packages = {name: box.__module__.split(".")[1] for name, box in boxes.items()}
    refused = {name for name, box in boxes.items() if not only_transforms(box)}
    assert {name for name in refused if packages[name] in ("preprocessing", "epoching", "features")} == {
        "interval-labels"
    }
    assert {
        name for name in boxes if packages[name] in ("sources", "live", "outputs", "displays")
    } - refused == {"signal-quality"}


def test_a_model_is_kept_when_its_evaluation_fails(study, tmp_path):
    settings = {"data": study, "ge.generations": 2, "evaluate.positive": "nobody"}
    with pytest.raises(InputError, match="nobody"):
        Flow("live-3-train").run(settings, out=tmp_path)
    assert load_model(next(tmp_path.glob("model*.flowbox"))).classes == ("awake", "drowsy")

"""MNE objects, arrays and frames go in and come out, things show themselves, and a flow is an estimator."""

import json
import pickle

import mne
import numpy as np
import pandas
import pytest
from matplotlib.figure import Figure
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.naive_bayes import GaussianNB

from flowbox import Flow, InputError, LearnerBox, Recording, Trials, load_model
from flowbox.api import watching
from support import ROOT

NAMES = ["C3", "Cz", "C4"]
DATA = np.random.default_rng(0).normal(0, 10, (3, 1280))
LABELS = np.tile([2, 10], 30)
TRIALS = np.random.default_rng(1).normal(0, 10, (60, 3, 64)) * np.where(LABELS == 2, 1, 1.12)[:, None, None]
mne.set_log_level("error")


def raw_of(data=DATA, annotations=(), first_samp=64):
    raw = mne.io.RawArray(data * 1e-6, mne.create_info(NAMES, 128, "eeg"), first_samp=first_samp)
    return raw.set_annotations(mne.Annotations(*zip(*annotations, strict=True))) if annotations else raw


def cut(source, kind="time-epochs", **settings):
    flow = Flow().feed("eeg", source).add("cut", kind, **settings).link("eeg.signal", "cut.signal")
    return (flow.link("eeg.events", "cut.events") if kind == "event-epochs" else flow).run(chunk=100)


def joined():
    first = raw_of(DATA[:, :576], [(1, 0, "a"), (2.25, 0.5, "BAD_blink"), (2, 0, "a"), (4, 0, "b")])
    return mne.concatenate_raws([first, raw_of(DATA[:, 576:], [(0, 0, "a"), (2, 0, "b")])])


def test_epochs_keep_clear_of_joins_and_bad_stretches_as_in_mne():
    raw = joined()
    results = cut(raw, "time-epochs", step=1)
    assert results["cut.epochs"].rows.start.tolist() == [0, 1, 2.75, 4.5, 5.5, 6.5, 7.5, 8.5]
    assert "eeg: Left out 0.5 s, as marked as bad." in results.messages
    with pytest.warns(UserWarning, match="No epoch for 2 events"):
        ours = cut(raw, "event-epochs")["cut.epochs"]
    theirs = mne.Epochs(raw, tmin=0, tmax=127 / 128, baseline=None).get_data()
    np.testing.assert_allclose(ours.data, theirs * 1e6)
    assert set(ours.rows.recording) == {"recording 1"}


def test_a_raw_comes_out_with_its_events_gaps_and_joins():
    raw = joined()
    raw.info["bads"] = ["Cz"]
    results = Flow().feed("eeg", raw).run(keep="eeg.signal")
    back = results["eeg.signal"].to_mne()
    assert back.ch_names == ["C3", "C4"] and "eeg: Left out (marked as bad): Cz." in results.messages
    np.testing.assert_allclose(
        *(each.get_data(["C3", "C4"], reject_by_annotation="NaN") for each in (back, raw))
    )
    np.testing.assert_allclose(back.annotations.onset, raw.annotations.onset - raw.first_time)
    assert sorted(back.annotations.description) == sorted(
        name.replace("blink", "ACQ_SKIP") for name in raw.annotations.description
    )


def test_mne_epochs_go_in_and_come_out():
    raw = raw_of(annotations=[(second, 0, "ab"[second % 2]) for second in range(1, 9)])
    epochs = mne.Epochs(raw, tmin=-0.25, tmax=0.5, baseline=None)
    results = Flow().feed("eeg", Trials.from_mne(epochs, subject=7)).run()
    back = results["eeg.epochs"].to_mne()
    np.testing.assert_allclose(back.get_data(), epochs.get_data())
    np.testing.assert_array_equal(back.events, epochs.events)
    assert (back.tmin, back.event_id, set(back.metadata["subject"])) == (-0.25, {"a": 1, "b": 2}, {"7"})
    np.testing.assert_allclose(
        cut(epochs, duration=2, fit_trials=True)["cut.epochs"].data, epochs.get_data() * 1e6
    )


def test_the_epochs_of_several_recordings_come_out_in_order():
    back = cut([Recording(DATA, 128, NAMES, label) for label in ("a", None)], step=1)["cut.epochs"].to_mne()
    assert (np.diff(back.events[:, 0]) == 128).all() and len(back["unlabelled"]) == 10


def test_a_trigger_channel_gives_events_where_there_are_no_annotations():
    codes = np.zeros((1, 1280))
    codes[0, [128, 129, 384]] = 5, 5, 7
    info = mne.create_info([*NAMES, "STI"], 128, ["eeg"] * 3 + ["stim"])
    frame = Flow().feed("eeg", mne.io.RawArray(np.vstack([DATA * 1e-6, codes]), info, 50)).run()["eeg.events"]
    assert frame.to_frame().select("time", "name").rows() == [(1, "5"), (3, "7")]


def test_numbers_name_events_and_none_is_no_label():
    recording = Recording(DATA, 128, NAMES, None, 3, [(1, 769), (3, np.float64(770)), (5, 1)])
    assert cut(recording, "event-epochs", names=[769, "770"])["cut.epochs"].rows.label.tolist() == [
        "769",
        "770",
    ]
    rows = cut(recording)["cut.epochs"].rows
    assert (set(rows.label), set(rows.subject)) == ({""}, {"3"})


def test_channels_are_matched_by_name_and_one_that_is_bad_anywhere_is_left_out():
    turned = raw_of().reorder_channels(NAMES[::-1])
    turned.info["bads"] = ["Cz"]
    results = Flow().feed("eeg", [raw_of(), turned]).run()
    np.testing.assert_allclose(results["eeg.signal"].data, np.tile(DATA[::2], 2))
    assert results.messages == ["eeg: Left out of all (marked as bad): Cz."]


def test_frames_go_in_and_come_out():
    frame = pandas.DataFrame({"Time": np.arange(1280) / 128, **dict(zip(NAMES, DATA, strict=True))})
    flow = Flow().feed("eeg", Recording.from_frame(frame, 128, "rest", "ann")).add("cut", "time-epochs")
    flow.add("spread", "hjorth-parameters").link("eeg.signal", "cut.signal").link(
        "cut.epochs", "spread.epochs"
    )
    results = flow.run()
    np.testing.assert_array_equal(results["eeg.signal"].to_pandas()[NAMES], DATA.T)
    features = results["spread.features"]
    for table in (features.to_pandas(), features.to_frame()):
        again = Flow().feed("in", Trials.from_frame(table)).run()["in.features"].to_frame()
        assert again.drop("trial", "recording").equals(features.to_frame().drop("trial", "recording"))


@pytest.mark.parametrize("clock", [None, "ms", "timedelta"])
def test_a_frames_clock_shows_its_gaps_and_a_wrong_rate(clock):
    frame = raw_of().to_data_frame(time_format=clock).drop(range(200, 640))
    epochs = cut(Recording.from_frame(frame, 128), step=1)["cut.epochs"]
    assert epochs.rows.start.tolist() == [0, 5, 6, 7, 8, 9]
    np.testing.assert_allclose(epochs.data[1], DATA[:, 640:768])
    with pytest.raises(InputError, match="does not fit the rate of 256 Hz"):
        Recording.from_frame(frame, 256)
    with pytest.raises(InputError, match="does not rise in even steps"):
        Recording.from_frame(frame[::-1], 128)


def test_numeric_labels_come_out_as_event_codes():
    back = Flow().feed("eeg", Trials(TRIALS, LABELS, rate=64)).run()["eeg.epochs"].to_mne()
    assert back.events[:, 2].tolist() == LABELS.tolist()


def test_a_channel_may_be_called_time():
    frame = (
        Flow().feed("eeg", Recording(DATA, 128, ["time", "recording", "Cz"])).run()["eeg.signal"].to_frame()
    )
    assert frame.columns == ["recording", "time", "data.time", "data.recording", "Cz"]
    np.testing.assert_array_equal(frame["data.time"], DATA[0])


@pytest.mark.parametrize(
    ("data", "told"),
    [
        (DATA, "not ndarray"),
        (pandas.DataFrame(DATA.T), "say what the frame holds"),
        (Trials(TRIALS, LABELS), "need their `rate`"),
        (Trials(TRIALS, LABELS[1:], rate=64), r"60 trials, but `labels` has the shape \(59,\)"),
        (Trials(TRIALS, rate=64, names=["a"]), "1 names"),
        ([Recording(DATA, 128, NAMES), Recording(DATA, 128, ["C3", "Cz", "Pz"])], "differ in C4, Pz"),
        ([Recording(DATA, 128, NAMES), Recording(DATA, 256, NAMES)], "128, 256 Hz"),
        ([], "one or more"),
        ([Trials(TRIALS, rate=64, offset=start) for start in (0, -0.25)], "not at 0, -0.25 s"),
    ],
)
def test_what_cannot_be_fed_is_explained(data, told):
    with pytest.raises(InputError, match=told):
        Flow().feed("eeg", data)


def test_volts_are_noticed():
    with pytest.warns(UserWarning, match="multiply by 1e6"):
        Flow().feed("eeg", Trials(TRIALS * 1e-6, rate=64)).run()


class Bayes(GaussianNB):
    pass


class OwnLearner(LearnerBox):
    stores = (Bayes,)

    def estimator(self, rows):
        return Bayes()


def test_a_learner_given_to_a_flow_is_saved(tmp_path):
    features = Trials(TRIALS.std(axis=2), LABELS)
    flow = Flow().feed("in", features).add("own", OwnLearner).add("train", "train").add("save", "save-model")
    flow.link("in.features", "train.rows").link("own.learner", "train.learner").link(
        "train.model", "save.model"
    )
    flow.run(out=tmp_path)
    expected = GaussianNB().fit(features.data, LABELS).predict(features.data)
    assert load_model(tmp_path / "model.flowbox").predict(features).astype(int).tolist() == expected.tolist()


def variance_flow():
    return Flow().add("spread", "time-statistics", statistics=["variance"]).add("lda", "lda")


def test_a_flow_scores_as_the_same_pipeline_of_scikit_learn_does():
    estimator = variance_flow().estimator(rate=64, settings={"lda.shrinkage": 0})
    expected = cross_val_score(LinearDiscriminantAnalysis(), TRIALS.var(axis=2), LABELS, scoring="roc_auc")
    np.testing.assert_allclose(cross_val_score(estimator, TRIALS, LABELS, scoring="roc_auc"), expected)
    epochs = mne.EpochsArray(TRIALS * 1e-6, mne.create_info(NAMES, 64, "eeg"))
    np.testing.assert_allclose(cross_val_score(estimator, epochs, LABELS, scoring="roc_auc"), expected)
    assert 0.6 < expected.mean() < 1
    search = GridSearchCV(estimator, {"settings": [{"lda.shrinkage": 0}, {"lda.shrinkage": 0.5}]}, cv=2)
    fitted = pickle.loads(pickle.dumps(search.fit(TRIALS, LABELS).best_estimator_))
    assert fitted.predict(TRIALS).tolist() == search.predict(TRIALS).tolist()


def test_a_shipped_scenario_is_an_estimator_that_answers_every_trial_and_writes_nothing(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    trials = np.random.default_rng(1).normal(0, 10, (60, 3, 128)) * np.where(LABELS == 2, 1, 2)[:, None, None]
    estimator = Flow("mental-state").estimator(128, NAMES).fit(trials[:40], LABELS[:40])
    trials[41] *= 100
    with pytest.warns(UserWarning, match="no row for 1 trial"):
        answers = estimator.predict(trials[40:])
    assert (answers != LABELS[40:]).tolist() == [False, True] + [False] * 18 and not list(tmp_path.iterdir())
    with pytest.raises(InputError, match=r"it could be lda\.learner, other\.learner"):
        variance_flow().add("other", "lda").estimator(128).fit(trials, LABELS)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_everything_shows_itself_and_text_stays_text(tmp_path):
    recordings = [
        Recording(DATA * size + person, 128, ["<b>x", "$^$", "O1"], f"<b>{size}$^$", person, [(1, "<b>$^$")])
        for person in range(2)
        for size in (1, 2)
    ]
    flow = Flow("live-3-train").feed("eeg", recordings).add("classify", "classify")
    flow.link("features.features", "classify.rows").link("train.model", "classify.model")
    results = flow.run({"ge.generations": 2, "evaluate.jobs": 1}, out=tmp_path)
    for shown in (flow, results, results.report, results.model, *results.values()):
        assert " at 0x" not in repr(shown) and len(repr(shown)) < 3000
        assert "<b>x" not in (page := shown._repr_html_() or "") and "<b>1$" not in page
    assert "image/svg+xml" in flow._repr_html_() and "<td" in results["eeg.signal"]._repr_html_()
    assert "Methods" in results.report._repr_html_() and results.report.verdict[0] in repr(results)
    assert "&lt;b&gt;x, $^$, O1 at 128 Hz" in results.model._repr_html_()
    for port in (
        "eeg.signal",
        "eeg.events",
        "features/epochs.epochs",
        "features/spectrum.spectra",
        "features.features",
        "classify.predictions",
    ):
        axes = results[port].plot(Figure().add_subplot())
        axes.figure.savefig(tmp_path / "plot.png")
        assert axes.has_data()
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), results["classify.predictions"].data[:, 0])


def test_the_example_notebook_runs_and_shows_progress(tmp_path, monkeypatch):
    from IPython.core.interactiveshell import InteractiveShell
    from IPython.display import display
    from IPython.utils.capture import capture_output

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setattr(watching, "_QUIET_SECONDS", 0)
    cells = json.loads((ROOT / "docs/example.ipynb").read_text("utf-8"))["cells"]
    shell = InteractiveShell.instance(user_ns={})
    shell.kernel = None
    try:
        with capture_output() as captured:
            for cell in (cell for cell in cells if cell["cell_type"] == "code"):
                (outcome := shell.run_cell("".join(cell["source"]))).raise_error()
                display(outcome.result)
        names = dict(shell.user_ns)
    finally:
        shell.restore_sys_module_state()
        InteractiveShell.clear_instance()
    pages = " ".join(output.data.get("text/html", "") for output in captured.outputs)
    assert "<progress" in pages and "<iframe" in pages and "at 128 Hz" in pages
    assert (names["answers"] == "task").mean() > 0.8 and names["scores"].mean() > 0.8
    assert "Simulated data." in (tmp_path / "results/report.html").read_text("utf-8")

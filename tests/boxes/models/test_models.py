import json
import pickle
import re
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import skops.io
from sklearn.base import BaseEstimator, ClassifierMixin

from flowbox import Features, FeaturesFormat, InputError, LearnerBox
from flowbox.errors import ScenarioError
from flowbox.testing import Stream, run_box
from flowbox_boxes import stored
from flowbox_boxes.methods.ge.compiled_rules import Branches
from flowbox_boxes.methods.ge.expressions import evaluate, from_postfix
from flowbox_boxes.models.file import load_model, model_bytes
from flowbox_boxes.training import Classify, SaveModel, Train
from support import FIXTURES, feature_stream, learner_stream, values

RNG = np.random.default_rng(0)
ROWS = feature_stream(
    [
        ("s", "low", RNG.normal([1000, 0], [10, 1], (60, 2))),
        ("s", "high", RNG.normal([1200, 0], [10, 1], (60, 2))),
    ]
)
QUICK_GE = ("grammatical-evolution", {"population": 60, "generations": 10})


def trained(*steps):
    return run_box(Train, {}, {"rows": ROWS, "learner": learner_stream(*steps)}).chunks["model"][0]


def classify(model, rows=ROWS):
    return run_box(Classify, {}, {"rows": rows, "model": Stream(model.format, [model])})


@pytest.mark.parametrize("steps", [("standardise", "lda"), (QUICK_GE,)])
def test_a_saved_model_gives_the_same_answers(tmp_path, steps):
    model = trained(*steps)
    (tmp_path / "m.flowbox").write_bytes(model_bytes(model))
    loaded = load_model(tmp_path / "m.flowbox")
    assert (loaded.format, loaded.sections) == (model.format, model.sections)
    assert (values(classify(loaded), "predictions") == values(classify(model), "predictions")).all()


@pytest.mark.parametrize("name", ["v1-lda", "v1-ge", "v2-ge"])
def test_models_of_every_format_still_classify(name):
    low, high = classify(load_model(FIXTURES / f"model-{name}.flowbox")).chunks["predictions"]
    assert ({*low.predicted}, {*high.predicted}) == ({"low"}, {"high"})


def test_rules_are_in_names_and_original_units_even_after_standardising():
    rules = trained("standardise", QUICK_GE).sections[0].text
    assert 1020 < float(re.search(r"f0 [<>]=? ([\d.]+)", rules)[1]) < 1180
    assert "low" in rules and "high" in rules


def test_columns_may_come_in_another_order_and_nan_gets_no_class():
    model, data = trained("lda"), ROWS.chunks[1].data[:, ::-1].copy()
    data[0, 0] = np.nan
    swapped = Stream(FeaturesFormat(("f1", "f0")), [Features(data, ROWS.chunks[1].rows)])
    assert classify(model, swapped).chunks["predictions"][0].predicted.tolist() == [""] + ["high"] * 59


@pytest.mark.parametrize(
    ("format", "message"),
    [
        (FeaturesFormat(("f0", "g")), "they lack f1; the model does not know g"),
        (FeaturesFormat(("f0", "f1"), 256, 128), "their rate is 256 Hz, not 128 Hz"),
        (FeaturesFormat(("f0", "f1"), 128, 256), "their epochs have 256 samples, not 128"),
    ],
)
def test_rows_of_another_format_are_refused_by_naming_the_difference(format, message):
    model = trained("lda")
    model.format = replace(model.format, rows=FeaturesFormat(("f0", "f1"), 128, 128))
    with pytest.raises(ScenarioError, match=message):
        classify(model, Stream(format, ROWS.chunks))


def altered(path, member, content, source=FIXTURES / "model-v1-lda.flowbox"):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, content if name == member else old.read(name))
    return path


def test_a_file_that_is_not_a_plain_model_is_refused(tmp_path):
    path = tmp_path / "m.flowbox"
    with pytest.raises(InputError, match=r"no installed learner stores: builtins\.print"):
        load_model(altered(path, "pipeline.skops", skops.io.dumps(print)))
    with pytest.raises(InputError, match="needs a newer Flowbox"):
        load_model(altered(path, "model.json", json.dumps({"flowbox_model": 3})))
    with pytest.raises(InputError, match="is damaged"):
        load_model(altered(path, "pipeline.skops", skops.io.dumps([1])))
    path.write_bytes(pickle.dumps({}))
    with pytest.raises(InputError, match="is not a Flowbox model"):
        load_model(path)


@pytest.mark.parametrize("name", ["v1-forest-sklearn-1.6", "v1-forest-sklearn-1.9", "v2-forest-sklearn-1.10"])
def test_a_forest_of_any_scikit_learn_answers_as_it_did(name):
    """The answers were saved beside the model, by the version that trained it."""
    rows, answers = np.hsplit(np.load(FIXTURES / f"model-{name}.npy"), [2])
    assert len(np.unique(answers)) > 3
    np.testing.assert_allclose(
        load_model(FIXTURES / f"model-{name}.flowbox").pipeline.predict_proba(rows), answers
    )


def test_a_file_names_no_module_that_could_move(tmp_path):
    (tmp_path / "m.flowbox").write_bytes(model_bytes(trained("pca", "rank-features", QUICK_GE)))
    payload = zipfile.ZipFile(tmp_path / "m.flowbox").read("pipeline.skops")
    names = [
        name.removeprefix("flowbox_boxes.stored.") for name in skops.io.get_untrusted_types(data=payload)
    ]
    assert names == ["BestColumns", "CappedPCA", "GEClassifier"]
    assert all(
        getattr(stored, name).__module__ == home
        for name, home in stored.HOMES.items()
        if name != "CnnClassifier"
    )


def test_a_tree_that_leads_in_a_circle_is_refused(tmp_path):
    model = trained("decision-tree")
    model.pipeline[-1].tree_.children_left[0] = 0
    (tmp_path / "m.flowbox").write_bytes(model_bytes(model))
    with pytest.raises(InputError, match="one of its trees is broken"):
        load_model(tmp_path / "m.flowbox")


def test_a_model_that_this_scikit_learn_cannot_use_says_how_to_go_on(tmp_path):
    model = trained("lda")
    del model.pipeline[-1].intercept_  # as if it had another name then
    (tmp_path / "new.flowbox").write_bytes(model_bytes(model))
    header = json.loads(zipfile.ZipFile(tmp_path / "new.flowbox").read("model.json"))
    header["versions"]["scikit-learn"] = "0.9"
    with pytest.raises(
        InputError, match=r"saved with scikit-learn 0\.9.*trained it again.*scikit-learn==0\.9"
    ):
        load_model(
            altered(tmp_path / "old.flowbox", "model.json", json.dumps(header), tmp_path / "new.flowbox")
        )


def test_a_model_whose_package_is_missing_names_it(monkeypatch):
    monkeypatch.setitem(stored.HOMES, "GEClassifier", "absent_package")
    with pytest.raises(InputError, match="needs the package absent_package"):
        load_model(FIXTURES / "model-v2-ge.flowbox")


def test_saving_keeps_a_file_that_is_no_model(tmp_path):
    (tmp_path / "eeg.edf").write_text("precious")
    model = trained("lda")
    with pytest.raises(ScenarioError, match="is no such result of Flowbox's, so it is kept"):
        run_box(SaveModel, {"path": "eeg.edf"}, {"model": Stream(model.format, [model])}, out=tmp_path)


@pytest.mark.parametrize("classes", ["ab", "abc"])
@pytest.mark.parametrize("steps", [("lda",), ("standardise", "lda"), (QUICK_GE,)])
def test_the_quick_way_to_classify_equals_scikit_learns(steps, classes):
    rows = feature_stream([("s", label, RNG.normal(n, 2, (50, 3))) for n, label in enumerate(classes)])
    model = run_box(Train, {}, {"rows": rows, "learner": learner_stream(*steps)}).chunks["model"][0]
    expected = model.pipeline.predict_proba(Features.join(rows.chunks).data)
    np.testing.assert_allclose(values(classify(model, rows), "predictions"), expected, atol=1e-12)


@pytest.mark.parametrize("operator", ["sin", "cos", "exp", "log", "x1 +", "x1 -", "x1 *", "x1 /"])
@pytest.mark.parametrize("ending", [">", ">= !", "< x1 0 > &", "<= x1 0 > |"])
def test_compiled_rules_equal_numpys(operator, ending):
    rows, condition = RNG.integers(-2, 3, (60, 2)) / 2, from_postfix(f"x0 {operator} 0.5 {ending}", 2)
    assert (Branches([condition])(rows) == ~evaluate(condition, rows)).all()


class Centroid(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        self.classes_ = np.unique(y)
        self.middle_ = X[:, 0].mean()
        return self

    def predict(self, X):
        return (X[:, 0] < self.middle_).astype(int)


def test_a_learner_that_is_not_installed_can_store_its_own_class(tmp_path):
    class Nearest(LearnerBox):
        "Nearest centroid."

        stores = (Centroid,)

        def estimator(self, rows):
            return Centroid()

    made = run_box(Nearest)
    learner = Stream(made.formats["learner"], made.chunks["learner"])
    [model] = run_box(Train, {}, {"rows": ROWS, "learner": learner}).chunks["model"]
    (tmp_path / "m.flowbox").write_bytes(model_bytes(model))
    assert load_model(tmp_path / "m.flowbox").pipeline[-1].middle_ == pytest.approx(1100, abs=5)

import json

import numpy as np
import pytest
from scipy import signal, stats
from sklearn.metrics import mutual_info_score
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut
from sklearn.neighbors import KNeighborsClassifier

from flowbox import (
    Epochs,
    EpochsFormat,
    FeaturesFormat,
    InputError,
    LearnerBox,
    Origin,
    PredictionsFormat,
    Rows,
)
from flowbox.errors import ScenarioError
from flowbox.plugins.registry import installed
from flowbox.testing import Stream, run_box
from flowbox_boxes.evaluation.recipes import chains_of
from flowbox_boxes.learners.combining import Combiner
from flowbox_boxes.methods.box_step import BoxStep
from flowbox_boxes.methods.nested_search import BestOf
from flowbox_boxes.methods.selection import BestColumns
from flowbox_boxes.methods.spatial import IcaCleaner
from flowbox_boxes.models.file import load_model, model_bytes
from flowbox_boxes.training import Classify, Train
from support import feature_stream, learner_stream, values

RNG = np.random.default_rng(0)
CHANNELS = ("Fp1", "F8", "Cz", "O1", "O2")
LEARNERS = {name: box for name, box in installed().boxes.items() if issubclass(box, LearnerBox)}
QUICK = {
    "cnn": {"epochs": 12, "batch": 16, "learning_rate": 0.001},
    "grammatical-evolution": {"population": 40, "generations": 5},
    "ica-cleaning": {"threshold": 0.999},
    "inside-folds": {"metabox": "shipped:gamma-entropy"},
    "filter-bank-csp": {"bands": [[8, 12], [35, 45]]},
}


def easy_epochs():
    """One channel is flat and the others have an average reference; in one class O1 holds a 40 Hz wave."""
    chunks = []
    for index, label in enumerate("abab"):
        data = RNG.normal(0, 5, (20, 5, 128))
        data[:, 3] += (
            30 * (label == "b") * np.sin(2 * np.pi * 40 * np.arange(128) / 128) * (np.arange(128) < 90)
        )
        data[:, 3, 100:110] += 20 * (label == "b")
        data[:, [0, 1, 3, 4]] -= data[:, [0, 1, 3, 4]].mean(axis=1, keepdims=True)
        data[:, 2] = 7
        chunks.append(
            Epochs(
                data, Rows.within(Origin(f"r{index}", index, label=label), np.arange(20), np.arange(1, 21))
            )
        )
    return Stream(EpochsFormat(CHANNELS, 128, 128), chunks)


EPOCHS = easy_epochs()
FEATURES = feature_stream(
    [
        ("", label, RNG.normal([4 * "abc".index(label), 4 * (label == "b"), 0], 0.5, (20, 3)))
        for label in "abcabc"
    ]
)


def trained(rows, *steps):
    return run_box(Train, {}, {"rows": rows, "learner": learner_stream(*steps)}).chunks["model"][0]


@pytest.mark.parametrize("name", LEARNERS)
def test_every_learner_learns_and_survives_the_model_file(name, tmp_path):
    box = LEARNERS[name]
    if box.lacks():
        pytest.skip(box.lacks())
    before = [("knn", {"vary": {"neighbours": [1, 3]}})] * issubclass(box, Combiner)
    after = {PredictionsFormat: [], FeaturesFormat: ["lda"], EpochsFormat: ["csp", "lda"]}[box.gives]
    rows = EPOCHS if box.takes is EpochsFormat else FEATURES
    if name == "pattern-length":
        rows = Stream(FeaturesFormat(("f.t-2", "f.t-1", "f.t0")), rows.chunks)
    if name == "cca":
        waves = (np.sin(2 * np.pi * hertz * np.arange(128) / 128) for hertz in (13, 17, 13, 17))
        chunks = [
            Epochs(RNG.normal(size=(20, 5, 128)) + wave, chunk.rows.relabelled([label] * 20))
            for chunk, wave, label in zip(rows.chunks, waves, ["13", "17"] * 2, strict=True)
        ]
        rows = Stream(rows.format, chunks)
    model = trained(rows, *before, (name, QUICK.get(name, {})), *after)
    (tmp_path / "m.flowbox").write_bytes(model_bytes(model))
    results = [
        run_box(Classify, {}, {"rows": rows, "model": Stream(model.format, [each])})
        for each in (model, load_model(tmp_path / "m.flowbox"))
    ]
    assert (values(results[0], "predictions") == values(results[1], "predictions")).all()
    assert np.mean([chunk.predicted == chunk.rows.label for chunk in results[0].chunks["predictions"]]) > 0.9


def test_a_model_with_a_broken_tree_is_refused(tmp_path):
    model = trained(FEATURES, "decision-tree")
    model.pipeline[-1].tree_.children_left[0] = 10**6
    (tmp_path / "m.flowbox").write_bytes(model_bytes(model))
    with pytest.raises(InputError, match="one of its trees is broken"):
        load_model(tmp_path / "m.flowbox")


def test_varied_settings_make_a_grid_whose_beginnings_are_shared():
    grid = learner_stream(
        ("rank-features", {"vary": {"keep": [1, 2]}}), ("svm", {"vary": {"c": [1, 10]}})
    ).format.recipes
    assert [recipe.name for recipe in grid] == [
        f"Welch t {n} + RBF SVM (c {c})" for n in (1, 2) for c in (1, 10)
    ]
    chains = chains_of(grid, FEATURES.format)
    assert chains[0][0] is chains[1][0] is not chains[2][0]
    with pytest.raises(ScenarioError, match=r"setting 'vary'.*Did you mean 'neighbours'"):
        learner_stream(("knn", {"vary": {"neighbors": [1]}}))


def test_rankings_equal_independent_scores():
    y = np.repeat([0, 1], [70, 130])
    X = RNG.normal(y[:, None] * [0, 0.5, 1], 1 + y[:, None], (200, 3))
    scores = {
        method: BestColumns(method).fit(X, y).scores_
        for method in ("welch-t", "correlation", "information-gain", "entropy")
    }
    assert scores["welch-t"] == pytest.approx(
        abs(stats.ttest_ind(X[y == 0], X[y == 1], equal_var=False).statistic)
    )
    assert scores["correlation"] == pytest.approx([abs(stats.pearsonr(x, y).statistic) for x in X.T])
    assert scores["information-gain"] == pytest.approx(
        [mutual_info_score(y, x.argsort().argsort() // 20) / np.log(2) for x in X.T]
    )
    grid = np.linspace(-20, 20, 4001)
    p, q = (stats.norm.pdf(grid, X[y == n, 2].mean(), X[y == n, 2].std()) for n in (0, 1))
    assert scores["entropy"][2] == pytest.approx(stats.entropy(p, q) + stats.entropy(q, p), rel=1e-4)


def test_nested_search_equals_scikit_learns_on_the_same_groups():
    y, groups = np.tile([0, 1], 60), np.repeat(np.arange(4), 30)
    X = RNG.normal(y[:, None], 1, (120, 2))
    ours = BestOf([[KNeighborsClassifier(k)] for k in (1, 5, 25)]).fit(X, y, groups)
    theirs = GridSearchCV(KNeighborsClassifier(), {"n_neighbors": [1, 5, 25]}, cv=LeaveOneGroupOut()).fit(
        X, y, groups=groups
    )
    assert ours.scores_ == pytest.approx(theirs.cv_results_["mean_test_score"])
    assert (ours.predict(X) == theirs.predict(X)).all()


def test_ica_removes_blinks_and_keeps_the_rest():
    brain = RNG.normal(size=(5, 4)) * [[1], [1], [3], [3], [3]] @ RNG.laplace(0, 3, (60, 4, 128))
    blinks = (
        150
        * (RNG.random((60, 1, 1)) < 0.3)
        * np.array([1, 0.6, 0.2, 0.05, 0.05])[:, None]
        * signal.windows.gaussian(128, 8)
    )
    cleaned = IcaCleaner((0,), random_state=0).fit_transform(brain + blinks)
    assert (cleaned - brain).var(axis=-1).mean() < 0.03 * blinks.var(axis=-1).mean()


def test_a_metabox_inside_folds_equals_scipy_and_is_checked_before_the_run():
    step = ("inside-folds", {"metabox": "shipped:gamma-entropy"})
    data = EPOCHS.chunks[0].data[:, :2]
    [[estimator]] = chains_of(learner_stream(step).format.recipes, EpochsFormat(("A", "B"), 128, 128))
    gamma = signal.sosfiltfilt(signal.ellip(6, 0.5, 40, [30, 55], "bandpass", fs=128, output="sos"), data)
    assert estimator.fit_transform(data) == pytest.approx(
        stats.entropy(signal.periodogram(gamma)[1][..., 30:55], base=25, axis=-1)
    )
    with pytest.raises(ScenarioError, match="55 Hz is above half of 100 Hz"):
        trained(Stream(EpochsFormat(CHANNELS, 100, 128), []), step, "lda")


def test_a_model_cannot_name_a_box_that_writes():
    graph = {
        "boxes": {"w": {"type": "write-table", "version": 1, "settings": {}, "inputs": {"data": ["."]}}},
        "output": ".",
    }
    with pytest.raises(InputError, match="does not work row by row"):
        BoxStep(json.dumps(graph), CHANNELS, 128, 128).transform(EPOCHS.chunks[0].data)


@pytest.mark.parametrize(
    ("regularised", "trainable", "statistics"), [(False, 100_321, 0), (True, 100_545, 224)]
)
def test_the_networks_have_the_parameters_of_the_papers_table_4(regularised, trainable, statistics):
    torch = pytest.importorskip("torch", reason="needs the deep extra")
    from flowbox_boxes.methods.cnn import build_network

    network = build_network(1, 512, 2, regularised).eval()
    assert sum(weights.numel() for weights in network.parameters()) == trainable
    assert sum(values.numel() for name, values in network.named_buffers() if "running" in name) == statistics
    convolutions = [index for index, layer in enumerate(network) if isinstance(layer, torch.nn.Conv1d)]
    assert [network[: index + 1](torch.zeros(1, 1, 512)).shape[-1] for index in convolutions] == [
        498,
        235,
        103,
        89,
    ]


def test_the_network_tests_its_rate_and_stops_early_on_noise():
    pytest.importorskip("torch", reason="needs the deep extra")
    from flowbox_boxes.methods.cnn import CnnClassifier

    fitted = CnnClassifier(batch=8, patience=2, validation=0.3, random_state=0).fit(
        RNG.normal(size=(40, 1, 32)), [0, 1] * 20
    )
    assert len(fitted.history_) == fitted.history_[:, 1].argmin() + 3 < 100
    assert fitted.range_test_[[0, -1], 0] == pytest.approx([1e-8, 0.1])


def test_a_box_whose_extra_is_missing_says_what_to_install(monkeypatch):
    monkeypatch.setattr(LEARNERS["cnn"], "requires", {"no_such_module": "flowbox-bci[deep]"})
    with pytest.raises(ScenarioError, match=r'pip install "flowbox-bci\[deep\]"'):
        learner_stream("cnn")

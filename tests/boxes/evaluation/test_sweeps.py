"""The Sweep box, and what Evaluate measures for it."""

import json
import re
from itertools import count

import numpy as np
import pytest
from scipy import stats
from sklearn.decomposition import PCA
from sklearn.model_selection import StratifiedKFold, cross_validate
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

from flowbox import Flow
from support import invoke, plan_of, write_scenario

RNG = np.random.default_rng(0)
TARGETS = np.arange(96) // 12 % 2
DATA = (RNG.normal(size=(96, 4)) * [3, 2, 1, 1] + np.outer(TARGETS, [2, 1, 1, 0])).round(6)
AXES = {"rows": {"Components": "pca.components"}, "columns": ["knn.neighbours"], "only": ["split=shuffled"]}


@pytest.fixture
def scenario(tmp_path):
    lines = ["subject,label,a,b,c,d"]
    lines += [f"s{n // 24},{'xy'[TARGETS[n]]},{','.join(map(str, row))}" for n, row in enumerate(DATA)]
    (tmp_path / "rows.csv").write_text("\n".join(lines))

    def write(*sweeps, more=None, **evaluate):
        boxes = {
            "rows": ("feature-table", {"path": "rows.csv"}),
            "pca": ("pca", {"vary": {"components": [3, 1]}}),
            "knn": ("knn", {"vary": {"neighbours": [1, 7]}}),
            "evaluate": ("evaluate", {"folds": 4, "splits": ["shuffled", "strictest"], **evaluate}),
            "report": "write-report",
        }
        links = [["pca.learner", "knn.before"]]
        if more:
            boxes["evaluate-too"] = "evaluate", more
            links.append(["evaluate-too.report", "sweep0.more"])
        for name in (name for name in boxes if name.startswith("evaluate")):
            links += [["rows.features", f"{name}.rows"], ["knn.learner", f"{name}.learners"]]
        last = "evaluate.report"
        for name, settings in zip(map("sweep{}".format, count()), sweeps, strict=False):
            boxes[name] = "sweep", settings
            links.append([last, f"{name}.report"])
            last = f"{name}.swept"
        return write_scenario(tmp_path / "s.json", boxes, [*links, [last, "report.report"]])

    return write


def swept(path):
    result = invoke("run", path)
    assert result.exit_code == 0, result.stderr
    return json.loads((path.parent / "report.json").read_text()), result


def by_scikit_learn(components, neighbours, folds=4):
    learner = make_pipeline(PCA(components), KNeighborsClassifier(neighbours))
    splitter = StratifiedKFold(folds, shuffle=True, random_state=0)
    return cross_validate(learner, DATA, TARGETS, cv=splitter, return_train_score=True)


def percent(share):
    return f"{100 * share:.1f} %"


def test_a_table_holds_scikit_learns_figures(scenario):
    measures = ["accuracy", "training_accuracy", "spread", "best_fold", "features"]
    report, _ = swept(scenario({**AXES, "measures": measures}, training_scores=True))
    table = report["sections"][0]
    assert table["header"][:3] == ["Components", "neighbours 1 · Accuracy", "neighbours 1 · In training"]
    for row, components in zip(table["rows"], (3, 1), strict=True):
        scores = by_scikit_learn(components, 7)
        test = scores["test_score"]
        shares = test.mean(), scores["train_score"].mean(), test.std(ddof=1), test.max()
        assert [row[0], *row[6:]] == [str(components), *map(percent, shares), f"{components}.0"]


def test_curves_run_along_the_first_axis_in_rising_order(scenario):
    report, _ = swept(scenario({**AXES, "show": "curves", "names": {"7": "Seven"}}))
    x, y = report["sections"][0]["lines"]["Seven"]
    assert (x, y) == (
        [1, 3],
        pytest.approx([100 * by_scikit_learn(n, 7)["test_score"].mean() for n in (1, 3)]),
    )


def test_the_t_in_a_cell_is_scipys(scenario):
    report, _ = swept(scenario({**AXES, "measures": ["accuracy"], "against": "pca.components=3"}))
    test = stats.ttest_rel(*(by_scikit_learn(n, 1)["test_score"] for n in (3, 1)))
    rival, other = (row[1] for row in report["sections"][0]["rows"])
    assert "(" not in rival and re.search(r"\((-?[\d.]+)", other)[1] == f"{test.statistic:.1f}"


def test_of_several_rivals_each_row_takes_the_nearest(scenario):
    axes = {"rows": {"Components": "pca.components", "k": "knn.neighbours"}, "only": ["split=shuffled"]}
    report, result = swept(scenario({**axes, "measures": ["accuracy"], "against": "knn.neighbours=1"}))
    test = stats.ttest_rel(*(by_scikit_learn(1, k)["test_score"] for k in (1, 7)))
    assert f"({test.statistic:.1f}" in report["sections"][0]["rows"][3][2] and "In brackets" in result.stdout


def test_a_wide_table_is_printed_in_parts_and_no_figure_is_broken(scenario, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    report, result = swept(
        scenario({**AXES, "measures": ["accuracy", "sensitivity", "specificity", "precision"]})
    )
    assert all(cell in result.stdout for cell in report["sections"][0]["rows"][0])
    assert result.stdout.count("Components") > 1 and "Specificity" in result.stdout


def test_the_methods_tell_rivals_from_steps_in_a_row():
    from flowbox_boxes.outputs.methods_text import methods_paragraph

    branching, plain = (
        methods_paragraph(plan_of(name).formats["evaluate.report"].lineage)
        for name in ("workload-galoris", "alcoholism-riemann")
    )
    assert (
        " then " not in branching and "of “svm-grid”, after “galoris” or “information” or “pca”." in branching
    )
    assert ") then Logistic regression" in plain


def test_more_components_than_there_are_and_a_setting_that_is_varied_are_said(scenario):
    result = invoke(
        "run", scenario(), "--set", 'pca.vary={"components": [500, 500]}', "--set", "knn.neighbours=3"
    )
    said = " ".join(result.stderr.split())
    assert "as it got 4 features" in said and "`neighbours` is not used" in said and "#2" not in result.stdout


def test_results_never_share_a_cell(scenario):
    report, _ = swept(scenario({"rows": {"k": "knn.neighbours"}, "columns": []}))
    table = report["sections"][0]
    assert table["header"] == ["k", "Whole learner", "People mixed", "A new person"]
    assert len(table["rows"]) == 4 and len(report["sweeps"][0]["cells"]) == len(report["results"]) == 8


def test_groups_and_other_evaluations_join_in(scenario):
    only = ["pca.components=1", "knn.neighbours=7", "split=shuffled"]
    settings = {"rows": {"Folds": "evaluate*.folds"}, "columns": ["group"], "only": only}
    report, _ = swept(scenario(settings, more={"folds": 3}, per="subject"))
    table = report["sections"][0]
    assert table["header"][2:] == [f"subject s{n}" for n in range(4)]
    expected = [[str(folds), percent(by_scikit_learn(1, 7, folds)["test_score"].mean())] for folds in (4, 3)]
    assert [row[:2] for row in table["rows"]] == expected and table["rows"][1][2:] == [""] * 4


def test_a_chain_leads_the_report_in_order_and_is_said_once(scenario):
    path = scenario({"title": "First <b>"}, {**AXES, "title": "Second", "show": "curves"}, {"title": "Third"})
    report, result = swept(path)
    assert [section["title"] for section in report["sections"][:3]] == ["First <b>", "Second", "Third"]
    assert [result.stdout.count(text) for text in ("First <b>", "Third", "chance is")] == [1, 1, 1]
    assert "Sweep" not in report["methods"] and "First &lt;b&gt;" in (path.parent / "report.html").read_text(
        "utf-8"
    )
    assert len(Flow(path).run().report.facts["sweeps"]) == 3


def test_times_are_given_only_if_asked_for(scenario):
    assert "seconds" not in swept(scenario())[0]["results"][0]
    result = swept(scenario(timed=True))[0]["results"][0]
    assert result["seconds"] > result["classifier_seconds"] > 0


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"columns": ["knn.neighbors"]}, "Did you mean 'knn.neighbours'"),
        ({"rows": {"A": "pac"}}, "is called 'pac'"),
        ({"only": ["knn.neighbours=3"]}, "is never '3'"),
        ({"only": ["split=subjects"]}, "Did you mean 'subject'"),
        ({"columns": ["split=shuffled"]}, "belongs in `only`"),
        ({"measures": ["seconds"]}, "switch on `timed`"),
        ({"measures": ["auc", "accuracy"], "show": "curves"}, "one unit"),
    ],
)
def test_slips_are_found_before_the_run(scenario, settings, said):
    result = invoke("check", scenario(settings))
    assert result.exit_code == 2 and said in " ".join(result.stderr.split())


def test_a_sweep_of_nothing_says_so_and_loses_no_result(scenario):
    report, _ = swept(scenario({"only": ["learner=LDA"]}))
    assert len(report["results"]) == 8 and "no result has all" in report["warnings"][-1]

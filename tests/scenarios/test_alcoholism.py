import pytest

from flowbox.plugins.registry import installed
from support import run, write_study

QUICK = {
    "alcohol-dose-comparison": "ge.population=20 ge.generations=3 "
    "paper-ge.population=20 paper-ge.generations=3 mlp.iterations=5",
    "alcoholism-entropy": "",
    "alcoholism-cnn": "epochs=1 channels=F3,O2 cnn.learning_rate=0.001",
    "alcoholism-riemann": "",
}


@pytest.mark.parametrize(("name", "learners"), [*zip(QUICK, (36, 18, 2, 1), strict=True)])
def test_each_scenario_compares_its_learners(name, learners, tmp_path):
    if name == "alcoholism-cnn" and installed().box("cnn").lacks():
        pytest.skip("needs the deep extra")
    manifest = write_study(tmp_path / "study", seconds=10, subjects=4)
    header, *lines = manifest.read_text().splitlines()
    manifest.write_text(
        "\n".join([f"{header},group", *(f"{line},{'xy'[n // 4]}" for n, line in enumerate(lines))])
    )
    report, _ = run(name, tmp_path, f"data={manifest}", "evaluate.folds=2", *QUICK[name].split())
    assert len({result["learner"] for result in report["results"]}) == learners
    assert "subject" in {result["split"] for result in report["results"]}
    against = {result["learner"]: (result["comparison"] or {}).get("against") for result in report["results"]}
    if name == "alcohol-dose-comparison":
        assert list(report["groups"]) == ["group x", "group y"]
        assert against["Spectral + PCA + LDA"] == "Spectral + Grammatical Evolution"
        assert against["All + Entropy 10 + 1-NN"] == "All + Grammatical Evolution"
        for table, features in zip(report["sections"], ("Spectral", "All"), strict=False):
            assert table["header"][3:] == ["People mixed · group x", "People mixed · group y", "A new person"]
            assert [row[1] for row in table["rows"][15:]] == ["1-NN", "Improved GE", "The paper's GE"]
            shares = {
                each["learner"]: each["accuracy"]
                for each in report["groups"]["group y"]["results"]
                if each["split"] == "shuffled"
            }
            assert table["rows"][0][4].startswith(
                f"{100 * shares[f'{features} + PCA + Decision tree']:.1f} % ("
            )
    if name == "alcoholism-entropy":
        assert against["Welch t 25 + PCA 15 + 5-NN"] == "Unranked 25 + PCA 15 + 5-NN"
        assert {"scalp", "curves"} <= {section["kind"] for section in report["sections"]}


def test_riemann_on_the_uci_trials(data, tmp_path):
    _, accuracy = run(
        "alcoholism-riemann", tmp_path, f"data={data}/uci-alcoholism/SMNI_CMI_TRAIN", "evaluate.folds=3"
    )
    [shuffled, by_subject] = accuracy.values()
    assert shuffled >= 0.95 and by_subject < 0.85

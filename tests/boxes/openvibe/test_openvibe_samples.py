"""The importer, on OpenViBE's own examples and regression files."""

import csv
import re
import shutil

import numpy as np
import pytest

from boxes.openvibe.openvibe_support import import_and_run
from flowbox import load_model
from flowbox.engine.plan import make_plan
from flowbox.engine.run import Run
from flowbox.scenario.build import build_graph
from flowbox.scenario.file import Scenario, dumps, import_openvibe, parse
from flowbox_boxes.openvibe.lda import read_lda
from flowbox_boxes.reading.formats.openvibe.stimulations import NAMES


@pytest.fixture
def case(data, tmp_path):
    """Copies a folder of regression files, and gives the path of one of its scenarios."""

    def copy(folder, name):
        for file in (data / "openvibe/validation" / folder).iterdir():
            shutil.copyfile(file, tmp_path / file.name)
        path = tmp_path / name
        path.write_text(re.sub(r"@\w+_DIR@", tmp_path.as_posix(), path.read_text("utf-8")), "utf-8")
        return path

    return copy


def table(path, separator):
    header, *lines = (line.split(separator) for line in path.read_text().splitlines())
    return header, np.array([[float(cell or "nan") for cell in line] for line in lines])


def assert_same_table(found, expected, separator):
    (header, numbers), (wanted_header, wanted) = table(found, separator), table(expected, separator)
    assert header == wanted_header
    np.testing.assert_allclose(numbers, wanted, atol=1e-9, rtol=1e-9)


def test_the_examples_import(data, tmp_path):
    def import_all(folder):
        files = (data / "openvibe" / folder).rglob("*")
        return [import_openvibe(file, tmp_path) for file in files if file.suffix in (".xml", ".mxs", ".mxb")]

    current, legacy = import_all("scenarios"), import_all("scenarios-legacy")
    assert (len(current), len(legacy), sum(each.boxes for each in current)) == (125, 4, 1555)
    for each in current + legacy:
        document = parse(dumps(each.document), "imported")
        assert sum(box.type.startswith("openvibe:") for box in document.boxes.values()) == len(
            each.unsupported
        )
        assert len({box.position for box in document.boxes.values()}) == len(document.boxes)
    assert sum(len(each.unsupported) for each in current) <= 0.08 * 1555
    whole = [each.document for each in current if not each.unsupported]
    assert len(whole) >= 85
    plans = [make_plan(build_graph(Scenario("imported", each, tmp_path, tmp_path, None))) for each in whole]
    lacks_a_file = re.compile("does not exist|needs a value|not installed")
    assert sum(all(lacks_a_file.search(fault.message) for fault in plan.faults) for plan in plans) >= 80


def test_every_stimulation_is_known_by_name(data):
    with (data / "openvibe/stimulation-codes.csv").open() as file:
        assert {row["name"]: int(row["decimal"]) for row in csv.DictReader(file)} == NAMES


def test_the_trainer_fits_the_players_lda(data, tmp_path):
    shutil.copytree(
        data / "openvibe/player/lda-train", tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile
    )
    for table in tmp_path.glob("out-*"):
        table.unlink()
    import_and_run(tmp_path / "scenario.xml")
    theirs, ours = read_lda(tmp_path / "model.xml"), load_model(tmp_path / "model.flowbox")
    assert ours.classes == theirs.classes
    # The file has seven digits of each weight, and six of each bias.
    np.testing.assert_allclose(ours.pipeline[-1].coef_, theirs.weights, rtol=1e-6)
    np.testing.assert_allclose(ours.pipeline[-1].intercept_, theirs.biases, rtol=1e-5)


@pytest.mark.parametrize(
    "name",
    [
        "signal",
        "signal-badtimes",
        "spectrum",
        "features",
        "stimulation",
        "streamed-matrix",
        "vector-matrix",
        "empty-labels-matrix",
        "empty-labels-vector",
    ],
)
def test_csv_comes_out_as_it_went_in(case, tmp_path, name):
    assert not import_and_run(case("file-io-csv", f"{name}.xml.in")).unsupported
    [output] = tmp_path.glob("output*.csv")
    # Times follow from the rate, so the wrong ones are put right.
    assert_same_table(output, tmp_path / f"input-{name.removesuffix('-badtimes')}.csv", ",")


def test_old_csv_comes_out_as_it_went_in(case, tmp_path):
    assert not import_and_run(case("csv-old", "csv-read-write-test.xml")).unsupported
    outputs = {name: name for name in ("signal", "streamedmatrix", "stimulation", "spectrum", "features")}
    for output, given in (
        outputs | dict.fromkeys(("signal_nofiletime", "signal_badtimes"), "signal")
    ).items():
        assert_same_table(tmp_path / f"output_{output}.csv", tmp_path / f"input_{given}.csv", ";")


def test_gdf(case, tmp_path):
    assert not import_and_run(case("gdf-reader", "gdfreader-test.xml")).unsupported
    header, expected = table(tmp_path / "test_gdfX.ref.csv", ";")
    # The reference ends early, and lacks the offset of half a digital step that the files' ranges state.
    expected[:, 1:4] += 50 / 65535
    for version in (125, 211, 221, 222):
        names, found = table(tmp_path / f"output_gdf{version}.csv", ";")
        assert names == header
        np.testing.assert_allclose(found[: len(expected)], expected, atol=1e-6)


def test_sinus_oscillator(case, tmp_path):
    assert not import_and_run(case("sinus-oscillator", "SinusOscillator.xml")).unsupported
    # The reference is from a release that named the channel otherwise.
    found, expected = (table(tmp_path / f"SinusOscillator{ref}.csv", ";")[1] for ref in ("", ".ref"))
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_timeout(case, tmp_path):
    assert not import_and_run(case("stimulation-timeout", "timeout.xml.in")).unsupported
    found, reference = (table(tmp_path / name, ",")[1] for name in ("test-timeout.csv", "reference.csv"))
    # The data ends at 1 s, and the timeout takes another.
    columns = [0, 2, 3, 4, 5]
    np.testing.assert_allclose(found[:, columns], reference[1024:1536, columns], atol=1e-9)


@pytest.mark.parametrize("name", ["shrinkage_lda.xml", "shrinkage_lda_rot.xml"])
def test_shrinkage_lda(case, tmp_path, name):
    imported = import_openvibe(case("shrinkage-lda", name), tmp_path)
    # The placeholders only log.
    boxes = {key: box for key, box in imported.document.boxes.items() if not box.type.startswith("openvibe:")}
    links = tuple(link for link in imported.document.links if link[1].partition(".")[0] in boxes)
    scenario = Scenario(
        "lda", imported.document.model_copy(update={"boxes": boxes, "links": links}), tmp_path, tmp_path, None
    )
    run = Run(make_plan(build_graph(scenario)))
    run.run()
    [shuffled, *_] = run.outlets["shrinkage-lda-evaluate.report"].latest.facts["results"]
    assert shuffled["accuracy"] >= 0.8

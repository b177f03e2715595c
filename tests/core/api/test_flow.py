import doctest

import mne
import numpy as np
import pytest

import flowbox
import flowbox.kit
import flowbox.stimuli
import flowbox.testing
import flowbox_boxes.estimators
from flowbox import Flow, InputError, Recording

DATA = np.random.default_rng(0).normal(0, 10, (2, 512))
PUBLIC = {
    flowbox: """Block Box BoxSettings Channels Choice Collected Curves Display Epochs EpochsFormat Event Events
        EventsFormat Features FeaturesFormat Field Flow FlowboxError Input InputError InputPath Learner LearnerBox
        Listing LiveSource Model Origin Output OutputPath Predictions PredictionsFormat ReadOptions Reader Recording
        Report Results Rows ScalpMap Signal SignalFormat Source Spectra SpectraFormat Table __version__
        Bars ChannelsFormat Chunk Confusion Context Floats Format LearnerFormat ModelFormat NO_TRIAL Recipe
        ReportFormat RowChunk Section Stretch Trials load_model""",
    flowbox.stimuli: "Arrow Bar Change Cross Flicker Grid Item Paradigm Picture Presenter Scene Sitting Text",
    flowbox.testing: "CHECKS Stream check_box run_box",
    flowbox_boxes.estimators: "GEClassifier GalorisSelector WeightedEnsemble parse_grammar shipped_grammar",
    flowbox.kit: """GrowingFile HEAD_BYTES PlannedFile RowGraph SERIES_COLOURS checked_blocks counted electrode_position
        end_with_parent file_ends installed_boxes listing marked_encoding open_recording path_from printable read_text
        reader_for require_exists require_room scalp_image spreadsheet_text suggest
        Ancestor Estimate Estimates Lineage ScalpMaps home_folder plain_text SubGraph""",
}


@pytest.mark.parametrize("module", PUBLIC, ids=lambda module: module.__name__)
def test_the_public_names_stay(module):
    assert sorted(module.__all__) == sorted(PUBLIC[module].split())
    assert all(hasattr(module, name) for name in module.__all__)


EXEMPLIFIED = [Flow, Recording, flowbox.Box, flowbox.LearnerBox, flowbox.Field, flowbox.testing.run_box]
EXEMPLIFIED += [flowbox.Input, flowbox.Output, flowbox.Source, flowbox.Display, flowbox.Reader, flowbox.Table]
EXEMPLIFIED += [flowbox.Trials, flowbox.stimuli.Paradigm, flowbox.stimuli.Scene]
EXEMPLIFIED += [flowbox.kit.listing, flowbox.kit.suggest, flowbox.testing.check_box]
EXEMPLIFIED += [
    getattr(flowbox_boxes.estimators, name)
    for name in ("GEClassifier", "GalorisSelector", "WeightedEnsemble")
]


@pytest.mark.parametrize("item", EXEMPLIFIED, ids=lambda item: item.__name__)
def test_the_examples_in_docstrings_hold(item):
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(item):
        runner.run(example)
    assert runner.tries and not runner.failures


def test_the_grammars_are_still_at_their_first_address():
    from flowbox_boxes.learners.ge.grammar import shipped_grammar

    assert shipped_grammar is flowbox_boxes.estimators.shipped_grammar


def test_an_mne_raw_gives_microvolts_and_epochs_at_its_annotations():
    info = mne.create_info(["O1", "O2", "STI"], 128, ["eeg", "eeg", "stim"])
    raw = mne.io.RawArray(np.vstack([DATA * 1e-6, DATA[:1]]), info, first_samp=640, verbose="error")
    raw.set_annotations(mne.Annotations([1.0, 2.5], 0, ["a", "b"]))
    flow = (
        Flow()
        .feed("eeg", raw)
        .add("cut", "event-epochs")
        .link("eeg.signal", "cut.signal")
        .link("eeg.events", "cut.events")
    )
    results = flow.run(chunk=50)
    np.testing.assert_allclose(results["cut.epochs"].data, [DATA[:, 128:256], DATA[:, 320:448]])
    assert (
        results["cut.epochs"].to_frame()["label"].to_list()
        == results["eeg.events"].to_frame()["name"].to_list()
        == ["a", "b"]
    )
    assert results["eeg.signal"].to_frame().row(64) == ("recording 1", 0.5, *map(pytest.approx, DATA[:, 64]))


def test_mistakes_are_explained(tmp_path):
    with pytest.raises(InputError, match=r"2 channels x samples, not \(512, 2\)"):
        Flow().feed("eeg", Recording(DATA.T, 128, ["O1", "O2"]))
    flow = Flow().feed("eeg", Recording(DATA, 128, ["O1", "O2"]))
    with pytest.raises(InputError, match=r"Did you mean 'eeg\.signal'"):
        flow.run(keep=["eeg.signl"])
    with pytest.raises(InputError, match="cannot hold fed data"):
        flow.save(tmp_path / "s.json")

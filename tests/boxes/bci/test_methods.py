"""The methods of the brain-computer interfaces, against pyRiemann, MNE, SciPy and scikit-learn."""

import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from mne.baseline import rescale
from pyriemann.classification import MDM
from pyriemann.estimation import XdawnCovariances
from pyriemann.spatialfilters import CSP
from scipy import signal
from sklearn.cross_decomposition import CCA

from flowbox import Epochs, Flow, InputError, Recording
from flowbox.kit import ScalpMaps, installed_boxes
from flowbox.testing import Stream, run_box
from flowbox_boxes.bit_rate import bits_a_minute
from flowbox_boxes.evaluation.bci_report import letter_accuracies
from flowbox_boxes.methods.flicker import FlickerCca
from flowbox_boxes.methods.spatial import BandCsp, XdawnPrototypes, covariances
from flowbox_boxes.methods.tangent_space import NearestMean
from flowbox_boxes.outputs import charts
from support import epoch_stream, event_stream, signal_stream

RANDOM = np.random.default_rng(0)
LABELS = np.arange(60) % 2
EPOCHS = RANDOM.normal(size=(60, 6, 128)) * (1 + 0.3 * LABELS[:, None, None] * np.arange(6)[:, None] / 6)
EPOCHS[LABELS == 1] += np.outer(RANDOM.normal(size=6), np.hanning(128))
TIME = np.arange(768) / 256


def box(name):
    return installed_boxes()[name]


def test_minimum_distance_is_pyriemanns():
    matrices = covariances(EPOCHS, 1e-3)
    expected = MDM().fit(matrices, LABELS).predict_proba(matrices)
    np.testing.assert_allclose(NearestMean().fit(EPOCHS, LABELS).predict_proba(EPOCHS), expected, atol=1e-6)


def test_xdawn_covariances_are_pyriemanns():
    centred = EPOCHS - EPOCHS.mean(axis=-1, keepdims=True)
    theirs = XdawnCovariances(2, baseline_cov=covariances(EPOCHS, 1e-3).mean(axis=0)).fit_transform(
        centred, LABELS
    )
    ours = covariances(XdawnPrototypes(2).fit(EPOCHS, LABELS).transform(EPOCHS), 0)
    np.testing.assert_allclose(ours, theirs, atol=1e-8)


def test_filter_bank_csp_is_pyriemanns_csp_in_each_band():
    bands, expected = ((8, 12), (16, 30)), []
    for band in bands:
        filtered = signal.sosfiltfilt(
            signal.butter(2, band, "bandpass", fs=128, output="sos"), EPOCHS, padlen=32
        )
        expected.append(CSP(2).fit_transform(covariances(filtered, 1e-3), LABELS))
    np.testing.assert_allclose(BandCsp(128, bands).fit(EPOCHS, LABELS).transform(EPOCHS), np.hstack(expected))


def test_cca_gives_scikit_learns_correlation():
    epoch = RANDOM.normal(size=(4, 768)) + np.outer([1, 0.5, 0, 0], np.sin(2 * np.pi * 13 * TIME + 1))
    scores = FlickerCca(256, 2, 0, ("13", "17 Hz")).fit().scores(epoch)
    for hertz, score in zip((13, 17), scores, strict=True):
        waves = np.array([wave(2 * np.pi * hertz * n * TIME) for n in (1, 2) for wave in (np.sin, np.cos)])
        one, other = CCA(1, max_iter=5000).fit_transform(epoch.T, waves.T)
        assert score**0.5 == pytest.approx(np.corrcoef(one.T, other.T)[0, 1], abs=0.01)


@pytest.mark.parametrize("bands", [0, 3])
@pytest.mark.parametrize("mains", [59.95, 50.05])
def test_the_mains_is_not_taken_for_a_harmonic(bands, mains):
    """It is the second harmonic of 30 or of 25 Hz, and on the only channel."""
    flicker = 0.5 * np.sin(2 * np.pi * 17 * TIME) + 50 * np.sin(2 * np.pi * mains * TIME)
    epochs = RANDOM.normal(size=(10, 1, 768)) + flicker
    epochs[5:, :, 600:] = 0
    assert not FlickerCca(256, 3, bands, ("17", "25", "30")).fit().predict(epochs).any()


def test_the_mains_changes_no_score_and_a_harmonic_on_it_is_not_looked_for():
    epoch = RANDOM.normal(size=(1, 768)) + np.sin(2 * np.pi * 29.6 * TIME)
    one, two = (FlickerCca(256, harmonics, 0, ("29.6",)).fit() for harmonics in (1, 2))
    assert one.scores(epoch + 50 * np.sin(2 * np.pi * 60 * TIME)) == pytest.approx(one.scores(epoch))
    assert two.scores(epoch) == pytest.approx(one.scores(epoch), abs=1e-12)


@pytest.mark.parametrize("name", ["rest", "50", "200"])
def test_cca_refuses_a_class_that_it_cannot_look_for(name):
    with pytest.raises(InputError, match=name):
        FlickerCca(256, class_names=("13", name)).fit()


def test_detect_flicker_needs_no_model():
    epochs = RANDOM.normal(size=(3, 2, 768)) + np.sin(
        2 * np.pi * np.array([20, 12, 15])[:, None, None] * TIME
    )
    [predictions] = run_box(box("detect-flicker"), {}, {"epochs": epoch_stream(epochs, 256)}).chunks[
        "predictions"
    ]
    assert predictions.predicted.tolist() == ["20", "12", "15"]


def test_a_frequency_and_its_double_are_warned_of():
    result = run_box(box("detect-flicker"), {"frequencies": [10, 20]}, {"epochs": epoch_stream(EPOCHS[:1])})
    assert result.messages == ["20 Hz is the double of 10 Hz, so CCA may confuse them."]


def test_bits_a_minute_by_worked_examples():
    assert bits_a_minute(1, 4, 30) == 4
    assert bits_a_minute(0.9, 2, 60) == pytest.approx(0.531, abs=1e-3)
    assert bits_a_minute(0.1, 2, 1) == 0


def test_letters_are_right_by_chance_for_scores_that_say_nothing_and_always_for_clear_ones():
    scores = RANDOM.normal(size=5000)
    assert letter_accuracies(scores, scores, 0).mean() == pytest.approx(1 / 36, abs=0.01)
    assert letter_accuracies(scores + 1.5, scores, 0)[[0, -1]] == pytest.approx([0.37, 1], abs=0.05)


def test_the_filter_bank_is_scipys_filters_side_by_side():
    data = EPOCHS[0, :2]
    result = run_box(box("filter-bank"), {"bands": [[4, 8], [8, 13]]}, {"data": signal_stream(data)})
    assert result.formats["filtered"].channels == ("C1 4-8", "C2 4-8", "C1 8-13", "C2 8-13")
    sections = signal.butter(4, (8, 13), "bandpass", fs=128, output="sos")
    expected, _ = signal.sosfilt(sections, data, zi=signal.sosfilt_zi(sections)[:, None] * data[:, :1])
    np.testing.assert_allclose(result.chunks["filtered"][0].data[2:], expected, atol=1e-9)


def at_events(data, events, **settings):
    flow = (
        Flow()
        .feed("eeg", Recording(data, 100, ["C3", "C4"], events=events))
        .add("cut", "event-epochs", **settings)
    )
    return flow.link("eeg.signal", "cut.signal").link("eeg.events", "cut.events")


def test_the_baseline_is_mnes():
    flow = at_events(RANDOM.normal(5, 1, (2, 500)), [(1, "a"), (3, "a")], offset=-0.2)
    results = flow.add("base", "subtract-baseline").link("cut.epochs", "base.epochs").run()
    expected = rescale(results["cut.epochs"].data, np.arange(-20, 80) / 100, (None, -0.01), verbose="error")
    np.testing.assert_allclose(results["base.corrected"].data, expected)


@pytest.mark.parametrize("chunk", [None, 7])
def test_the_next_chosen_event_ends_an_epoch(chunk):
    events = [(1, "go 1"), (1.5, "other"), (2.5, "go 2")]
    flow = at_events(np.ones((2, 600)), events, patterns=["go *"], offset=0.5, duration=2, end_at_next=True)
    assert flow.run(chunk=chunk)["cut.epochs"].data[:, 0].sum(axis=1).tolist() == [100, 200]


def test_halving_a_rhythm_is_an_erd_of_75_percent():
    data = np.tile(np.sin(2 * np.pi * 10 * np.arange(1000) / 100), (2, 1))
    data[0, 300:] /= 2
    flow = at_events(data, [(3, "right")], offset=-1.5, duration=5)
    c3, c4 = (
        flow.add("erd", "erd-summary").link("cut.epochs", "erd.epochs").run()["erd.report"].chunks[0].sections
    )
    assert (c3.lines["right"][1][-30], c4.lines["right"][1][-30]) == pytest.approx((-75, 0), abs=1)


def test_the_erp_is_each_class_mean_where_they_differ():
    data = np.zeros((2, 1000))
    data[1, [130, 330]] = 4, 8
    flow = at_events(data, [(1, "target"), (3, "target"), (5, "nontarget")])
    [curves] = (
        flow.add("erp", "erp-summary").link("cut.epochs", "erp.epochs").run()["erp.report"].chunks[0].sections
    )
    times, values = curves.lines["target"]
    assert (curves.title, max(values), times[np.argmax(values)]) == ("ERP at C4", 6, 0.3)


def test_renaming_gives_one_class_a_moment_and_counts_what_it_drops():
    events = event_stream((1, "Code 3"), (2, "Code 4"), (2, "Type 1"), (3, "Phase"))
    result = run_box(box("rename-events"), {"names": "Type 1=target,Code *=other,T9=x"}, {"events": events})
    assert [event[:2] for event in result.chunks["renamed"][0].items] == [(1, "other"), (2, "target")]
    assert result.messages == ["No event is named T9.", "Left out 1 event not in `names`: Phase (1)."]
    with pytest.raises(InputError, match=r"no event is named T1. The events are: Code 3 \(1\)"):
        run_box(box("rename-events"), {"names": "T1=left"}, {"events": events})


def test_cropping_keeps_times_and_the_events_within():
    inputs = {
        "signal": signal_stream(np.arange(500), 100, 70),
        "events": event_stream((0.5, "a"), (1, "b"), (3, "c")),
    }
    chunks = run_box(box("crop"), {"start": 1, "stop": 3}, inputs).chunks
    assert np.hstack([chunk.data[0] for chunk in chunks["cropped"]]).tolist() == list(range(100, 300))
    assert chunks["cropped"][0].start == 100
    assert [event.name for chunk in chunks["markers"] for event in chunk.items] == ["b"]


def test_features_against_a_baseline_are_z_scores():
    data = RANDOM.normal(size=(2, 2000))
    flow = Flow().feed("eeg", Recording(data, 100, ["C3", "C4"], events=[(2, "baseline")]))
    flow.add("cut", "time-epochs", step=1).add("s", "spectrum").add("b", "band-features").add(
        "z", "against-baseline", seconds=6
    )
    flow.link("eeg.signal", "cut.signal").link("cut.epochs", "s.epochs").link("s.spectra", "b.spectra")
    results = flow.link("b.features", "z.features").link("eeg.events", "z.events").run()
    values = results["b.features"].data
    expected = (values[8:] - values[2:8].mean(axis=0)) / values[2:8].std(axis=0, ddof=1)
    np.testing.assert_allclose(results["z.relative"].data, expected)


def cut(found, **settings):
    """The labels of the epochs at events of those names, and what was said."""
    events = event_stream(*enumerate(found))
    result = run_box(
        box("event-epochs"), settings, {"signal": signal_stream(np.ones(900), 100), "events": events}
    )
    return [label for chunk in result.chunks["epochs"] for label in chunk.rows.label], result.messages


def test_a_name_that_ends_in_a_star_is_no_pattern():
    assert cut(["go 1", "go *", "go 2", "S*", "S"], names=["go *", "S*"]) == (["go *", "S*"], [])


def test_a_pattern_among_the_names_is_pointed_to_its_setting():
    _, [said] = cut(["go 1", "stop"], names=["stop", "go *"])
    assert "No event is named go *" in said and "`patterns`" in said


def test_a_pattern_that_fits_no_event_is_warned_of():
    labels, said = cut(["row 1", "stop", "other"], names=["stop"], patterns=["go *", "Code *|row *"])
    assert labels == ["row 1", "stop"]
    assert said == ["No event fits go *. The events seen were: other, row 1, stop."]


def summarised(summary, labels, data=None, **settings):
    """The lines of a summary's first chart, and what was said."""
    data = RANDOM.normal(size=(len(labels), 2, 128)) if data is None else data
    stream = epoch_stream(data)
    [epochs] = stream.chunks
    stream = Stream(replace(stream.format, offset=-0.5), [Epochs(data, epochs.rows.relabelled(labels))])
    result = run_box(box(summary), settings, {"data" if summary == "eeg-summary" else "epochs": stream})
    sections = result.chunks["report"][0].sections
    return sections[0].lines if sections else {}, result.messages


@pytest.mark.parametrize("summary", ["erp-summary", "erd-summary", "eeg-summary"])
class TestSummaries:
    @pytest.mark.parametrize(("spoilt", "classes"), [(1, ["a", "b"]), (3, [])])
    def test_epochs_with_missing_values_are_counted(self, summary, spoilt, classes):
        data = RANDOM.normal(size=(3, 2, 128))
        data[:spoilt, 1, 5] = np.nan
        lines, [said] = summarised(summary, ["a", "a", "b"], data)
        assert list(lines) == classes
        assert re.match(rf"Left out {spoilt} epochs? of 3 for missing values", said)

    def test_classes_that_are_not_drawn_are_named(self, summary):
        lines, [said] = summarised(summary, list("abcdefghi"))
        assert len(lines) < 8 and "h, i. Raise `most_classes`" in said
        lines, said = summarised(summary, list("abcdefghi"), most_classes=9)
        assert (len(lines), said) == (9, [])

    def test_two_spellings_are_one_class(self, summary):
        data = RANDOM.normal(size=(3, 2, 128))
        lines, said = summarised(summary, ["left", "Left ", "right"], data)
        assert lines == summarised(summary, ["left", "left", "right"], data)[0]
        assert said == ["The label 'Left ' is taken to be 'left'."]


def test_a_scalp_map_is_coloured_only_near_its_electrodes():
    def covered(channels):
        heads = ScalpMaps("", "", {"a": dict.fromkeys(channels.split(), 1.0)}, "")
        charts._draw_heads(figure := Figure(), heads)
        alpha = figure.axes[0].images[0].get_alpha()
        return [alpha[row, 32] for row in (32, 57)]  # at Cz and Fpz

    assert covered("C3 Cz C4") == [1, 0]
    assert covered("C3 Cz C4 Fp1 Fp2") == [1, 1]

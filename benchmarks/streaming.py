"""Small chunks: one prediction beside scikit-learn, and for whole_jobs.py a live chain beside ezmsg-sigproc."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from common import BANDS, BANDS_CHAIN, play, prepare, race, seconds
from flowbox import Features, FeaturesFormat, Model, Origin, Rows, Signal, SignalFormat
from flowbox.engine.run import Run
from flowbox.scenario.document import BoxEntry
from flowbox.streams.formats import ModelFormat
from flowbox_boxes.methods.ge.estimator import GEClassifier
from flowbox_boxes.models.file import model_bytes

CHUNK, CHUNKS = 32, 3000


def ezmsg_chain(data: np.ndarray, rate: int, kept: list) -> float:
    from ezmsg.sigproc.aggregate import RangedAggregateTransformer
    from ezmsg.sigproc.butterworthfilter import ButterworthFilterTransformer
    from ezmsg.sigproc.spectrum import SpectralTransform, SpectrumTransformer, WindowFunction
    from ezmsg.sigproc.window import WindowTransformer
    from ezmsg.util.messages.axisarray import AxisArray

    filter = ButterworthFilterTransformer(order=4, cuton=1, cutoff=40, coef_type="sos")
    window = WindowTransformer(newaxis="win", window_dur=1, window_shift=0.5, zero_pad_until="none")
    spectrum = SpectrumTransformer(
        axis="time", window=WindowFunction.NONE, transform=SpectralTransform.RAW_COMPLEX
    )
    bands = RangedAggregateTransformer(axis="freq", bands=[(low, high - 0.5) for low, high in BANDS])
    messages = [
        AxisArray(
            data[:, at : at + CHUNK].T.copy(), ["time", "ch"], {"time": AxisArray.TimeAxis(rate, at / rate)}
        )
        for at in range(0, data.shape[1], CHUNK)
    ]

    def work() -> None:
        for message in messages:
            if (windows := window(filter(message))).data.size:
                spectra = spectrum(windows)
                spectra.data = abs(spectra.data)
                kept.append(bands(spectra).data)

    return seconds(work)


def boxes_alone(run: Run, chunks: list) -> float:
    """The seconds of the chain's boxes with no engine between them, which bound what the engine could save."""
    run.start()
    filter, epochs, spectrum, bands = (stage.box for stage in run.stages[1:5])
    epochs.reset()

    def work() -> None:
        for chunk in chunks:
            if (cut := epochs.process(filter.process(chunk))) is not None:
                bands.process(spectrum.process(cut))

    return seconds(work)


def live_chain(channels: int, rate: int) -> list[float]:
    """The seconds for a chunk: of Flowbox, of its boxes alone, and of ezmsg."""
    data, origin = np.random.default_rng(0).normal(0, 20, (channels, CHUNK * CHUNKS)), Origin("bench")
    format = SignalFormat(tuple(map(str, range(channels))), rate)
    chunks = [Signal(data[:, at : at + CHUNK].copy(), at, origin) for at in range(0, data.shape[1], CHUNK)]
    ours, theirs = [], []
    times = race(
        lambda: play(prepare(format, chunks, BANDS_CHAIN, ours)),
        lambda: boxes_alone(prepare(format, [], BANDS_CHAIN, None), chunks),
        partial(ezmsg_chain, data, rate, theirs),
        rounds=15,
    )
    np.testing.assert_allclose(ours[-1].reshape(channels, 5), 2 * theirs[-1][0].T, rtol=1e-6)
    return [took / CHUNKS for took in times]


def prediction(name: str, classifier: object, folder: Path) -> None:
    X, y = np.random.default_rng(0).normal(size=(1000, 154)), np.arange(1000) % 2
    pipeline = make_pipeline(classifier).fit(X := X + 0.2 * y[:, None], y)
    format = FeaturesFormat(tuple(map(str, range(154))))
    (folder / name).write_bytes(model_bytes(Model(name, pipeline, ModelFormat(format, ("a", "b")))))
    chunks, kept = (
        [Features(X[at : at + 1], Rows.within(Origin("bench"), [at], [at + 1])) for at in range(1000)],
        [],
    )
    own, peer = race(
        lambda: play(
            prepare(format, chunks, [("rows", BoxEntry(type="classify"), "predictions")], kept, folder / name)
        ),
        lambda: seconds(lambda: [classifier.predict(chunk.data) for chunk in chunks]),
    )
    assert (np.concatenate(kept[-1000:]).argmax(axis=1) == classifier.predict(X)).all()
    print(
        f"One {name} prediction: {own * 1e3:.0f} µs, its predict {peer * 1e3:.0f}: {peer / own:.1f} times faster"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        prediction("LDA", LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"), Path(folder))
        prediction("GE", GEClassifier(random_state=0), Path(folder))


if __name__ == "__main__":
    main()

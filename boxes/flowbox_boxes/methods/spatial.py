"""Spatial methods on epochs, regularised so that a flat channel or an average reference does no harm."""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin, clone

from flowbox import Floats

_FLOOR = 1e-10
_MOST_ICA_SAMPLES = 40_000


def _centred(epochs: Floats) -> Floats:
    return np.asarray(epochs - epochs.mean(axis=-1, keepdims=True))


def covariances(epochs: Floats, shrinkage: float) -> Floats:
    """Sample covariances, moved toward their mean variance by `shrinkage`: always positive definite."""
    centred, channels = _centred(epochs), epochs.shape[-2]
    sample = centred @ centred.swapaxes(-1, -2) / epochs.shape[-1]
    mean_variance = np.trace(sample, axis1=-2, axis2=-1)[..., None, None] / channels
    return np.asarray((1 - shrinkage) * sample + (shrinkage * mean_variance + _FLOOR) * np.eye(channels))


class OnCovariances(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Gives a pyriemann transformer the covariances of epochs."""

    def __init__(self, transformer: Any, shrinkage: float = 1e-3) -> None:
        self.transformer = transformer
        self.shrinkage = shrinkage

    def fit(self, X: Floats, y: Any = None) -> Self:
        self.fitted_ = clone(self.transformer).fit(covariances(X, self.shrinkage), y)
        return self

    def transform(self, X: Floats) -> Floats:
        return np.asarray(self.fitted_.transform(covariances(X, self.shrinkage)))


def _xdawn(epochs: Floats, labels: Any, filters: int) -> Any:
    from pyriemann.spatialfilters import Xdawn

    return Xdawn(filters, baseline_cov=covariances(epochs, 1e-3).mean(axis=0)).fit(_centred(epochs), labels)


class XdawnCourses(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """The time courses of xDAWN's components, each averaged down to at most `points` values."""

    def __init__(self, filters: int = 2, points: int = 32) -> None:
        self.filters = filters
        self.points = points

    def fit(self, X: Floats, y: Any) -> Self:
        self.filters_ = _xdawn(X, y, min(self.filters, X.shape[1])).filters_
        return self

    def transform(self, X: Floats) -> Floats:
        parts = np.array_split(self.filters_ @ _centred(X), min(self.points, X.shape[-1]), axis=-1)
        return np.stack([part.mean(axis=-1) for part in parts], axis=-1).reshape(len(X), -1)


class XdawnPrototypes(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Each class's evoked response above the epoch, both along xDAWN's components.

    The covariance of that is pyRiemann's XdawnCovariances, and tells how like each response the epoch is.
    """

    def __init__(self, filters: int = 4) -> None:
        self.filters = filters

    def fit(self, X: Floats, y: Any) -> Self:
        # More components than channels would repeat each other.
        count = max(1, min(self.filters, X.shape[1] // len(set(y))))
        xdawn = _xdawn(X, y, count)
        self.filters_, self.evoked_ = xdawn.filters_, xdawn.evokeds_
        return self

    def transform(self, X: Floats) -> Floats:
        evoked = np.broadcast_to(self.evoked_, (len(X), *self.evoked_.shape))
        return np.concatenate([evoked, self.filters_ @ _centred(X)], axis=1)


class BandCsp(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """pyRiemann's CSP in each of several bands, with their log variances side by side."""

    def __init__(
        self, rate: float = 256.0, bands: Any = ((8, 30),), filters: int = 2, shrinkage: float = 1e-3
    ) -> None:
        self.rate = rate
        self.bands = bands
        self.filters = filters
        self.shrinkage = shrinkage

    def _matrices(self, X: Floats) -> Iterator[Floats]:
        from scipy.signal import butter, sosfiltfilt

        for band in self.bands:
            sections = butter(2, band, "bandpass", fs=self.rate, output="sos")
            yield covariances(sosfiltfilt(sections, X, padlen=X.shape[-1] // 4), self.shrinkage)

    def fit(self, X: Floats, y: Any) -> Self:
        from pyriemann.spatialfilters import CSP

        self.filters_ = np.array([CSP(self.filters).fit(each, y).filters_ for each in self._matrices(X)])
        return self

    def transform(self, X: Floats) -> Floats:
        pairs = zip(self.filters_, self._matrices(X), strict=True)
        variances = [np.einsum("fc,ncd,fd->nf", w, each, w, optimize=True) for w, each in pairs]
        return np.asarray(np.log(np.hstack(variances)))


class IcaCleaner(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Removes the independent components (MNE's FastICA) that follow the mean of the `eye_channels`."""

    def __init__(
        self,
        eye_channels: tuple[int, ...] = (0,),
        components: int = 20,
        threshold: float = 0.6,
        random_state: int | None = None,
    ) -> None:
        self.eye_channels = eye_channels
        self.components = components
        self.threshold = threshold
        self.random_state = random_state

    def fit(self, X: Floats, y: Any = None) -> Self:
        import mne

        channels, every = X.shape[1], -(-X[:, 0].size // _MOST_ICA_SAMPLES)
        samples = np.concatenate(_centred(X), axis=-1)[:, ::every]
        info = mne.create_info(channels, 1.0, "eeg")
        rank = np.linalg.matrix_rank(samples @ samples.T, rtol=1e-8, hermitian=True)
        self.cleaning_, self.correlations_ = np.eye(channels), np.zeros(0)
        if rank < 2:
            return self
        with mne.use_log_level("error"):
            raw = mne.io.RawArray(samples, info)
            ica = mne.preprocessing.ICA(
                int(min(self.components, rank)), random_state=self.random_state, max_iter=200
            )
            sources = ica.fit(raw).get_sources(raw).get_data()
            eyes = samples[list(self.eye_channels)].mean(axis=0)
            self.correlations_ = np.nan_to_num(abs(np.corrcoef(eyes, sources)[0, 1:]))
            # Cleaning is linear, so its matrix is what it does to each channel alone.
            probe = mne.io.RawArray(np.hstack([np.zeros((channels, 1)), np.eye(channels)]), info)
            answer = ica.apply(
                probe, exclude=np.flatnonzero(self.correlations_ > self.threshold).tolist()
            ).get_data()
        self.cleaning_ = answer[:, 1:] - answer[:, :1]
        return self

    def transform(self, X: Floats) -> Floats:
        return np.asarray(self.cleaning_ @ _centred(X) + X.mean(axis=-1, keepdims=True))

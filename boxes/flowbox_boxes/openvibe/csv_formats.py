"""What OpenViBE's CSV files say of a stream beyond Flowbox's formats, kept so that it can be written back."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from flowbox import FeaturesFormat, SpectraFormat

Form: TypeAlias = Literal["new", "old"]
EVENT_COLUMNS = ["Event Id", "Event Date", "Event Duration"]


@dataclass(frozen=True)
class MatrixFormat(FeaturesFormat):
    """Flattened matrices. Unlike column names, the file's labels may be empty or repeated."""

    shape: tuple[int, ...] = ()
    labels: tuple[str, ...] = ()


@dataclass(frozen=True)
class BandsFormat(SpectraFormat):
    """Spectra whose bins have edges."""

    bands: tuple[tuple[float, float], ...] = ()

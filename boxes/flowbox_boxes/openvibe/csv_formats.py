"""What OpenViBE's CSV files say of a stream beyond Flowbox's formats, kept so that it can be written back."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from flowbox import SpectraFormat
from flowbox_boxes.matrix_format import MatrixFormat as MatrixFormat  # a released name of this module

Form: TypeAlias = Literal["new", "old"]
EVENT_COLUMNS = ["Event Id", "Event Date", "Event Duration"]


@dataclass(frozen=True)
class BandsFormat(SpectraFormat):
    """Spectra whose bins have edges."""

    bands: tuple[tuple[float, float], ...] = ()

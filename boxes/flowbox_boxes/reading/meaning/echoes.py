"""Samples that a link sent twice."""

import numpy as np

from flowbox import Floats
from flowbox_boxes.reading.meaning.description import Piece

_REMEMBERED = 64


class Echoes:
    """An echo has the very stamp and values of an earlier sample, and comes after the stamps have moved on."""

    def __init__(self) -> None:
        self.count = 0
        self._recent: list[tuple[Floats, Floats]] = []
        self._remembered = 0
        self._latest = -np.inf
        self._is_echoing = False

    def without(self, piece: Piece) -> Piece:
        stamps = piece.stamps
        if (
            stamps is None
            or not len(stamps)
            or any(len(codes) not in (0, len(stamps)) for codes in piece.codes)
        ):
            return piece
        has_fallen = stamps[0] < self._latest or bool((stamps[1:] < stamps[:-1]).any())
        if has_fallen or self._is_echoing:
            piece = self._sifted(piece, stamps)
        self._latest = max(self._latest, stamps.max() if has_fallen else stamps[-1])
        self._remember(piece)
        return piece

    def _remember(self, piece: Piece) -> None:
        assert piece.stamps is not None
        self._recent.append((piece.stamps, piece.data))
        self._remembered += len(piece.stamps)
        while self._remembered - len(self._recent[0][0]) >= _REMEMBERED:
            self._remembered -= len(self._recent.pop(0)[0])

    def _sifted(self, piece: Piece, stamps: Floats) -> Piece:
        known = np.concatenate([*(earlier for earlier, _ in self._recent), stamps])
        _, firsts, groups = np.unique(known, return_index=True, return_inverse=True)
        offset = len(known) - len(stamps)
        is_behind = stamps < np.fmax.accumulate(np.append(self._latest, stamps[:-1]))
        seen = np.flatnonzero(firsts[groups[offset:]] < np.arange(offset, len(known)))
        is_echo = np.zeros(len(stamps), bool)
        if len(seen) and (self._is_echoing or is_behind[seen].any()):
            values = np.hstack([*(earlier for _, earlier in self._recent), piece.data])
            for at in seen.tolist():
                # A flat signal repeats itself under any stamps.
                has_moved = (values[:, offset + at] != values[:, offset + at - 1]).any()
                if (is_behind[at] and has_moved) or (is_echo[at - 1] if at else self._is_echoing):
                    before = np.arange(max(0, offset + at - _REMEMBERED), offset + at)
                    twins = values[:, before[known[before] == stamps[at]]]
                    is_echo[at] = (twins == piece.data[:, at, None]).all(axis=0).any()
        self._is_echoing = bool(is_echo[-1])
        if not is_echo.any():
            return piece
        self.count += int(is_echo.sum())
        kept = ~is_echo
        places = np.cumsum(kept) - 1
        return piece._replace(
            data=piece.data[:, kept],
            stamps=stamps[kept],
            counts=None if piece.counts is None else piece.counts[kept],
            codes=[codes[kept] if len(codes) else codes for codes in piece.codes],
            marks=[(int(places[at]) if 0 <= at < len(places) else at, name) for at, name in piece.marks],
        )

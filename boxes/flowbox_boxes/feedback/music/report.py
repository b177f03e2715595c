"""The report of the closed loop."""

from collections.abc import Sequence

import numpy as np

from flowbox import Curves, Listing, Report, Table
from flowbox.kit import counted
from flowbox_boxes.feedback.music.pieces import Piece
from flowbox_boxes.feedback.music.profile import Profile
from flowbox_boxes.feedback.music.tree import Tree, chances

_WINDOW = 30


def music_report(profile: Profile, pieces: Sequence[Piece], tree: Tree, exploration: float) -> Report:
    outcomes = [play.refreshed for play in profile.plays]
    facts = {
        "data": {"simulated": bool(profile.simulated)},
        "plays": [{"piece": p.piece, "refreshed": p.refreshed} for p in profile.plays],
    }
    if not outcomes:
        return Report(
            ("No piece has been played to its end, so there is nothing to learn from yet.",), facts=facts
        )
    scores = np.array([tree.score(piece.features) for piece in pieces])
    numbers = list(map(float, range(1, len(outcomes) + 1)))
    shares = [float(np.mean(outcomes[max(0, end - _WINDOW) : end])) for end in range(1, len(outcomes) + 1)]
    at_random = float(scores.mean())
    verdict = (
        f"{'For a simulated driver, ' * bool(profile.simulated)}{100 * shares[-1]:.0f} % of the last "
        f"{counted(min(_WINDOW, len(outcomes)), 'play')} ended the drowsiness. Picking at random would give about "
        f"{100 * at_random:.0f} %, going by the tree."
    )
    ranked = sorted(zip(pieces, scores, chances(scores, exploration), strict=True), key=lambda row: -row[1])
    table = Table(
        "Pieces",
        "The score is the share of refreshing plays in the piece's leaf of the tree.",
        ("Piece", "Plays", "Score", "Chance of being drawn"),
        tuple(
            (
                piece.name,
                str(sum(p.piece == piece.name for p in profile.plays)),
                f"{score:.2f}",
                f"{100 * chance:.1f} %",
            )
            for piece, score, chance in ranked
        ),
    )
    curve = Curves(
        "Successful picks over time",
        f"The share of the last {_WINDOW} plays, over all runs with this profile.",
        "Play",
        "Share that refreshed",
        {
            "Picked by the tree": (numbers, shares),
            "At random (estimate)": ([1.0, numbers[-1]], [at_random] * 2),
        },
    )
    figures = {"at_random": at_random, "headline": {"precision": shares[-1], "at_random": at_random}}
    rules = Listing(
        "What refreshes this driver", f"From {counted(len(outcomes), 'play')}.", "\n".join(tree.lines())
    )
    return Report((verdict,), sections=(curve, rules), details=(table,), facts=facts | figures)

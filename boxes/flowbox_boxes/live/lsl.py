"""What the LSL boxes and commands share. pylsl reads its configuration when it is first used."""

from collections.abc import Iterable
from typing import Any

from flowbox import FlowboxError
from flowbox.kit import listing
from flowbox_boxes.reading.meaning import marker_streams


def pylsl() -> Any:
    try:
        import pylsl
    except (RuntimeError, OSError) as error:
        raise FlowboxError(
            "pylsl finds no liblsl. Install that library, and name it in PYLSL_LIB."
        ) from error
    return pylsl


def carries_markers(info: Any) -> bool:
    is_text = info.channel_format() == pylsl().cf_string
    return marker_streams.carries_markers(info.type(), is_text, info.nominal_srate(), info.channel_count())


def seen(infos: Iterable[Any]) -> str:
    names = sorted(f"'{info.name()}' ({info.type()})" for info in infos)
    return f"Streams seen: {listing(names)}." if names else "No stream was seen at all."


def on_the_air(seconds: float = 1.0) -> list[Any]:
    return sorted(pylsl().resolve_streams(seconds), key=lambda info: info.name())


def stream_rows(seconds: float) -> list[tuple[str, ...]]:
    """For `flowbox streams`: the name, type, channels, rate, host and source id of each."""
    return [
        (
            info.name(),
            info.type(),
            str(info.channel_count()),
            f"{info.nominal_srate():g} Hz" if info.nominal_srate() else "irregular",
            info.hostname(),
            info.source_id(),
        )
        for info in on_the_air(seconds)
    ]

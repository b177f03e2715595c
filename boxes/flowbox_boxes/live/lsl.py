"""What the LSL boxes and commands share. pylsl reads its configuration when it is first used."""

from collections.abc import Iterable
from typing import Any

from flowbox import FlowboxError
from flowbox.kit import listing

SIMULATED = "flowbox_simulated"


def pylsl() -> Any:
    try:
        import pylsl
    except (RuntimeError, OSError) as error:
        raise FlowboxError(
            "pylsl finds no liblsl. Install that library, and name it in PYLSL_LIB."
        ) from error
    return pylsl


def carries_markers(info: Any) -> bool:
    """Some marker streams declare a regular rate, so the type and the format count too."""
    return bool(
        info.channel_format() == pylsl().cf_string
        or not info.nominal_srate()
        or "marker" in info.type().lower()
    )


def seen(infos: Iterable[Any]) -> str:
    names = sorted(f"'{info.name()}' ({info.type()})" for info in infos)
    return f"Streams seen: {listing(names)}." if names else "No stream was seen at all."


def on_the_air(seconds: float = 1.0) -> list[Any]:
    return sorted(pylsl().resolve_streams(seconds), key=lambda info: info.name())


def stream_rows(seconds: float) -> list[tuple[str, ...]]:
    """For `flowbox streams`: the name, type, channels, rate and host of each."""
    return [
        (
            info.name(),
            info.type(),
            str(info.channel_count()),
            f"{info.nominal_srate():g} Hz" if info.nominal_srate() else "irregular",
            info.hostname(),
        )
        for info in on_the_air(seconds)
    ]

"""OpenViBE's files and sockets hold an event as a number."""


def code_in(name: str, bits: int = 64) -> int | None:
    """The code that an event's name spells, if it is one that fits so many bits."""
    is_number = name.isascii() and name.isdigit() and len(name) <= 20
    return int(name) if is_number and int(name) < 1 << bits else None

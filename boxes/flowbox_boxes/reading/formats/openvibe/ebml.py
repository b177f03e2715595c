"""The nested nodes that OpenViBE's files and sockets are made of: an id, a size and a payload."""

from collections.abc import Iterator

_LONGEST_NUMBER = 10


class MalformedError(ValueError):
    """The bytes break the format. The caller knows where they came from, and tells the user."""


class CutShortError(MalformedError):
    """The bytes end within a node."""


def node_start(data: bytes, at: int = 0) -> tuple[int, int, int]:
    """The id and the size of the node at `at`, and where its payload begins."""
    identifier, at = _number(data, at)
    size, at = _number(data, at)
    return identifier, size, at


def _number(data: bytes, at: int) -> tuple[int, int]:
    """Leading zero bits give the length. Unlike Matroska's, they may run into the second byte."""
    lead = data[at : at + 2]
    length = 17 - int.from_bytes(lead.ljust(2, b"\xff")).bit_length()
    if length > _LONGEST_NUMBER:
        raise MalformedError(f"a number is longer than {_LONGEST_NUMBER} bytes")
    if at + length > len(data):
        raise CutShortError("a node is cut short")
    return int.from_bytes(data[at : at + length]) - (1 << 7 * length), at + length


def number_bytes(number: int) -> bytes:
    """An id or a size as it is stored."""
    length = -(-(number + 1).bit_length() // 7)
    return (number | 1 << 7 * length).to_bytes(length)


class Node:
    """A payload, to be taken as a number, as text or as more nodes. `offset` is its place in its file."""

    def __init__(self, payload: bytes, offset: int = 0) -> None:
        self.payload = payload
        self.offset = offset

    def __int__(self) -> int:
        if len(self.payload) > 8:
            raise MalformedError("a number is larger than 64 bits")
        return int.from_bytes(self.payload)

    def __str__(self) -> str:
        try:
            return self.payload.decode().strip("\0")
        except UnicodeDecodeError:
            return self.payload.decode("latin-1").strip("\0")

    def __iter__(self) -> Iterator[tuple[int, "Node"]]:
        at = 0
        while at < len(self.payload):
            identifier, size, start = node_start(self.payload, at)
            if (at := start + size) > len(self.payload):
                raise MalformedError("a node is larger than the one that holds it")
            yield identifier, Node(self.payload[start:at], self.offset + start)

    def __getitem__(self, identifier: int) -> "Node":
        if (child := self.find(identifier)) is None:
            raise MalformedError(f"node {identifier:x} is missing")
        return child

    def find(self, identifier: int) -> "Node | None":
        return next(self.all(identifier), None)

    def all(self, identifier: int) -> Iterator["Node"]:
        return (child for found, child in self if found == identifier)

"""Going along the flow of a graph that may have loops, as OpenViBE's may."""

import heapq
from collections.abc import Iterable, Iterator, Sequence


def along_the_flow(boxes: Sequence[str], links: Iterable[tuple[str, str]]) -> Iterator[tuple[str, bool]]:
    """Each box after those that feed it, else in the order given, and whether a loop was cut at it."""
    rank = {box: index for index, box in enumerate(boxes)}
    waits_for: dict[int, set[int]] = {index: set() for index in rank.values()}
    feeds: list[set[int]] = [set() for _ in boxes]
    for source, target in links:
        waits_for[rank[target]].add(rank[source])
        feeds[rank[source]].add(rank[target])
    ready = [index for index, sources in waits_for.items() if not sources]
    while waits_for:
        index = heapq.heappop(ready) if ready else _on_a_loop(waits_for)
        yield boxes[index], bool(waits_for.pop(index))
        for fed in feeds[index] & waits_for.keys():
            waits_for[fed].remove(index)
            if not waits_for[fed]:
                heapq.heappush(ready, fed)


def _on_a_loop(waits_for: dict[int, set[int]]) -> int:
    """Every box waits for another, so walking upstream must come round."""
    seen, index = set(), min(waits_for)
    while index not in seen:
        seen.add(index)
        index = min(waits_for[index])
    return index

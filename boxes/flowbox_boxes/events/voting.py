"""The Vote events box."""

from collections import Counter, deque

from flowbox import Box, BoxSettings, Event, Events, Field, Input, Output


class VoteEvents(Box):
    """Once enough events have come within some seconds, give the commonest. Of equals, the latest wins."""

    events = Input(Events)
    winners = Output(Events)
    search_terms = "stimulation voter, stimulation validator, majority, debounce, count"
    main_settings = ("votes", "seconds")
    transforms = True

    class Settings(BoxSettings):
        votes: int = Field(4, ge=1, le=100_000, description="How many events it takes.")
        seconds: float | None = Field(
            2.0, ge=0, unit="s", description="How long an event counts. Empty: for ever."
        )
        clear: bool = Field(True, description="Start afresh after each winner.")
        abstain: str = Field("", description="An event that counts toward `votes`, but cannot win.")

    def reset(self) -> None:
        self.recent: deque[Event] = deque()
        self.counts = Counter[str]()

    def process(self, events: Events) -> Events:
        winners = [winner for event in events.items if (winner := self._vote(event))]
        return Events(tuple(winners), events.until, events.origin)

    def _vote(self, event: Event) -> Event | None:
        own = self.settings
        self.recent.append(event)
        self.counts[event.name] += 1
        while own.seconds is not None and event.time - self.recent[0].time > own.seconds:
            self.counts[self.recent.popleft().name] -= 1
        most = max((count for name, count in self.counts.items() if name != own.abstain), default=0)
        if len(self.recent) < own.votes or not most:
            return None
        names = (each.name for each in reversed(self.recent))
        winner = next(name for name in names if name != own.abstain and self.counts[name] == most)
        if own.clear:
            self.reset()
        return Event(event.time, winner)

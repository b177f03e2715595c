"""One box in a run: when it is reset, called and finished."""

from collections.abc import Callable
from time import perf_counter
from typing import Any

from flowbox.box.base import Box, Source
from flowbox.engine.continuity import Continuity
from flowbox.engine.inputs import inputs_of
from flowbox.engine.mismatches import Mismatches
from flowbox.engine.outlets import Outlet
from flowbox.engine.plan import Plan, arguments, by_output
from flowbox.engine.portions import Portions
from flowbox.errors import InputError
from flowbox.streams.chunks import RowChunk, Signal


class Stage:
    def __init__(self, name: str, plan: Plan, drain_later: Callable[["Stage"], None]) -> None:
        """`drain_later` lets the boxes after this one work."""
        self.name = name
        self.box = plan.boxes[name]
        self.links = {link: plan.formats[link] for links in plan.inputs[name].values() for link in links}
        self.outlets = {
            port: Outlet(f"{name}.{port}", plan.formats[f"{name}.{port}"], plan.state.observer)
            for port in self.box.spec.outputs
        }
        self.seconds = 0.0
        self.finished = False
        self._mismatches = Mismatches(self.box.context)
        self._inputs = inputs_of(self.box.spec, plan.inputs[name], self.links, self._mismatches)
        self.inbox = self._inputs.inbox
        self._continuity = Continuity()
        self._portions = Portions(self.links.values(), self.outlets.values())
        self._drain_later = drain_later
        # Whether the box has had data since it was last reset.
        self._under_way = False
        self._only_outlet = next(iter(self.outlets.values())) if len(self.outlets) == 1 else None

    def begin(self) -> None:
        """A box that nothing feeds, such as a learner, does its work once."""
        if not self.links and not isinstance(self.box, Source):
            began = perf_counter()
            self.emit(self.box.process(**arguments(self.box.spec, {}, {})))
            self.seconds += perf_counter() - began
            self.finish()

    def drain(self) -> None:
        """Work through the inbox, and finish if all inputs have ended."""
        if self.finished:
            self.inbox.clear()
            return
        began = perf_counter()
        for lead, given in self._inputs.calls():
            if lead is not None and self._continuity.broken_by(lead):
                self._begin_stretch()
            if lead is None:
                self.emit(self.box.process(**given))
            elif not self._under_way:
                continue
            elif len(lead) > self._portions.most and isinstance(lead, Signal | RowChunk):
                self._process_in_portions(lead, given)
            else:
                self.emit(self.box.process(**given))
        self.seconds += perf_counter() - began
        if not self._inputs.open:
            self.finish()

    def _process_in_portions(self, lead: Signal | RowChunk, given: dict[str, Any]) -> None:
        for portion in self._portions.cut(lead, given):
            self.emit(self.box.process(**portion))
            began = perf_counter()
            self._drain_later(self)
            self.seconds -= perf_counter() - began
            if self.box.context.cancelled:
                return

    def replace_box(self, box: Box) -> None:
        """The new box has been started, and goes on as after a gap."""
        self._flush()
        self.box.close()
        self.box = box
        if self._under_way:
            box.reset()

    def _begin_stretch(self) -> None:
        self._flush()
        self.box.reset()
        self._under_way = True

    def _flush(self) -> None:
        if self._under_way:
            self.emit(self.box.flush())

    def emit(self, result: Any) -> None:
        """Send on what the box returned."""
        if result is None:
            return
        if self._only_outlet and type(result) is self._only_outlet.type:
            self._only_outlet.send(result)
        elif isinstance(result, list):
            for each in result:
                self.emit(each)
        else:
            for port, chunk in by_output(self.box.spec, result).items():
                if chunk is not None:
                    self.outlets[port].send(chunk)

    def finish(self) -> None:
        if self.finished:
            return
        began = perf_counter()
        try:
            if self._inputs.never_matched:
                links = ", ".join(self._inputs.timed)
                self._complain(f"its inputs ({links}) never held the same samples or rows.")
            if not self.box.context.cancelled:
                self._mismatches.report()
            self._flush()
            self.emit(self.box.finish())
            self._require_output()
            self.box.context.publish()
        finally:
            self.seconds += perf_counter() - began
        self.abandon()

    def _require_output(self) -> None:
        data = [outlet for outlet in self.outlets.values() if issubclass(outlet.type, Signal | RowChunk)]
        excused = any(port.may_be_empty for port in self.box.spec.outputs.values())
        if data and not excused and not any(outlet.count for outlet in data):
            self._complain(f"it gave no {'samples' if data[0].type is Signal else 'rows'}.")

    def _complain(self, problem: str) -> None:
        if not self.box.context.cancelled:
            raise InputError(problem)

    def abandon(self) -> None:
        """Take no more input, and tell the boxes downstream that no more will come."""
        if not self.finished:
            self.finished = True
            for outlet in self.outlets.values():
                outlet.end()

"""Boxes that a stored lineage names, run inside another box."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal, get_args, get_origin

from pydantic import ValidationError

from flowbox.box.base import Box
from flowbox.box.context import Context, Level, Observer, RunState
from flowbox.box.settings import Role, faults_of, role_of
from flowbox.engine.outlets import Inbox, Outlet
from flowbox.engine.plan import Plan, add_box
from flowbox.engine.stage import Stage
from flowbox.errors import InputError
from flowbox.plugins.registry import installed
from flowbox.scenario.build import migrated
from flowbox.scenario.document import MOST_BOXES, BoxEntry
from flowbox.scenario.graph import Graph, Node
from flowbox.streams.chunks import STATIC_TYPES, Chunk
from flowbox.streams.formats import Format
from flowbox.streams.lineage import Ancestor, Lineage


def only_transforms(kind: type[Box]) -> bool:
    """Whether no setting can make the box read, write or connect. In doubt, it must say so itself."""
    spec, fields = kind.spec, kind.Settings.model_fields
    types = [port.types for port in spec.inputs.values()] + [port.types for port in spec.outputs.values()]
    roles = {name: role_of(kind.Settings, name) for name in fields}
    reaches_out = (
        not (spec.inputs and spec.outputs)
        or any(stream in STATIC_TYPES for port in types for stream in port)
        or any(role in (Role.INPUT_PATH, Role.OUTPUT_PATH) for role in roles.values())
        or any(
            name in vars(base)
            for base in kind.__mro__
            if base is not Box
            for name in ("connects", "planned_files")
        )
    )
    if reaches_out or isinstance(kind.transforms, bool):
        return not reaches_out and kind.transforms is True
    return kind.row_by_row or all(roles[name] or _is_closed(fields[name].annotation) for name in fields)


def _is_closed(annotation: Any) -> bool:
    """Numbers and fixed choices cannot name a file or a host."""
    if get_origin(annotation) is Literal or annotation in (bool, int, float, type(None), Ellipsis):
        return True
    parts = get_args(annotation)
    return bool(parts) and all(map(_is_closed, parts))


class _Forwarder(Observer):
    def __init__(self, context: Context) -> None:
        self._context = context

    def on_message(self, box: str, level: Level, text: str) -> None:
        say = self._context.warn if level == "warning" else self._context.note
        say(text)


class SubGraph:
    """Runs boxes as the engine does, on chunks that a box hands over. It refuses any that does not only transform.

    Parameters
    ----------
    steps : the boxes, each after those that feed it.
    entries : the format of each link that comes from outside.
    exit : the output whose chunks are wanted. Its format is `format`.
    context : that of the box around, which says what the boxes say.
    """

    def __init__(self, steps: Lineage, entries: Mapping[str, Format], exit: str, context: Context) -> None:
        if len(steps) > MOST_BOXES:
            raise InputError(f"it has more boxes than the limit of {MOST_BOXES:,}.")
        state = RunState(context.seed, realtime=context.realtime, observer=_Forwarder(context))
        plan, graph = Plan(state, formats=dict(entries)), Graph()
        for step in steps:
            with _naming(step.box):
                graph.nodes[step.box] = _node(step, plan)
                add_box(plan, graph, step.box, connect=False)
                if plan.faults:
                    raise InputError(plan.faults[0].message)
        if exit not in plan.formats:
            raise InputError(f"none of its boxes gives '{exit}'.")
        self.format = plan.formats[exit]
        self._context = context
        self._stages = [Stage(name, plan, self._drain) for name in plan.boxes]
        self._entries = {port: Outlet(port, format, state.observer) for port, format in entries.items()}
        outlets = self._entries | {o.port: o for stage in self._stages for o in stage.outlets.values()}
        for stage in self._stages:
            for link in stage.links:
                outlets[link].inboxes.append(stage.inbox)
        self._given = Inbox()
        outlets[exit].inboxes.append(self._given)
        self._started: list[Stage] = []

    def start(self, take: Callable[[Any], None]) -> None:
        """`take` gets each chunk of the exit as soon as it is made."""
        self._take = take
        for stage in self._stages:
            self._started.append(stage)
            stage.box.start()

    def send(self, chunks: Mapping[str, Chunk]) -> None:
        """Hand over a chunk for some of the entries."""
        for port, chunk in chunks.items():
            self._entries[port].send(chunk)
        self._drain()

    def finish(self) -> None:
        """No more will come."""
        for outlet in self._entries.values():
            outlet.end()
        self._drain()

    def close(self) -> None:
        while self._started:
            self._started.pop().box.close()

    def _drain(self, after: Stage | None = None) -> None:
        for stage in self._stages[self._stages.index(after) + 1 if after else 0 :]:
            if stage.inbox:
                with _naming(stage.name):
                    stage.drain()
        while self._given:
            if (chunk := self._given.popleft()[1]) is not None:
                self._take(chunk)


class _InnerError(InputError):
    """It names its box already."""


@contextmanager
def _naming(box: str) -> Iterator[None]:
    try:
        yield
    except _InnerError:
        raise
    except InputError as error:
        raise _InnerError(f"in '{box}': {error}") from error


def _node(step: Ancestor, plan: Plan) -> Node:
    kind = installed().box(step.type)
    if not only_transforms(kind):
        raise InputError(f"'{step.type}' is not known to be a box that only transforms, so it is not run.")
    links = {link for port in step.inputs.values() for link in port}
    if step.box in plan.boxes or not (
        step.inputs.keys() <= kind.spec.inputs.keys() and links <= plan.formats.keys()
    ):
        raise InputError("its links do not fit the box that is installed.")
    stored = BoxEntry.model_construct(type=step.type, version=step.version, settings=dict(step.settings))
    try:
        settings = kind.Settings.model_validate(migrated(kind, stored))
    except ValidationError as error:
        raise InputError(str(faults_of(error, kind.Settings, None)[0])) from error
    return Node(kind, settings, dict(step.inputs))

"""The conformance kit: what every box must do, whatever it computes."""

import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from flowbox.box.base import Box, LiveSource, Source
from flowbox.errors import FlowboxError, ScenarioError
from flowbox.plugins.descriptions import settings_of
from flowbox.streams.chunks import Chunk, Signal
from flowbox.testing import samples
from flowbox.testing.contents import contents, file_contents, first_difference
from flowbox.testing.harness import Stream, run_box

_Inputs: TypeAlias = dict[str, list[Stream]]
_Outputs: TypeAlias = dict[str, dict[str, Any]]
_EXAMPLES = 12


@dataclass
class _Case:
    """A box with its settings, and one choice of a stream type for each input."""

    box: type[Box]
    settings: Mapping[str, Any]
    types: dict[str, type[Chunk]]

    def inputs(self, change: Callable[[Stream], Stream] = lambda stream: stream) -> _Inputs:
        counts = {port: 2 if self.box.spec.inputs[port].many else 1 for port in self.types}
        return {
            port: [change(samples.sample(kind, copy)) for copy in range(counts[port])]
            for port, kind in self.types.items()
        }

    def run(
        self, inputs: _Inputs, chunk: int | None = None, settings: Mapping[str, Any] | None = None
    ) -> _Outputs:
        with tempfile.TemporaryDirectory() as folder:
            result = run_box(self.box, settings or self.settings, inputs, out=folder, chunk=chunk)
            files = {f"file {path.name}": file_contents(path) for path in result.files}
        return {f"output '{port}'": contents(result.chunks[port]) for port in self.box.spec.outputs} | files


def _require(holds: object, complaint: str) -> None:
    if not holds:
        raise AssertionError(complaint)


def _require_same(found: _Outputs, expected: _Outputs, when: str) -> None:
    for name in expected.keys() | found.keys():
        part = first_difference(found.get(name, {}), expected.get(name, {}))
        _require(part is None, f"{name} differs in its {part} {when}")


def _declaration(case: _Case, plain: _Outputs) -> None:
    _require(case.box.spec.help, "it needs a docstring, which is its help")
    for setting in settings_of(case.box):
        _require(setting.help, f"the setting '{setting.name}' needs a description")
    _require(
        not plain or any(plain.values()), "it gave nothing, so choose settings that suit the sample data"
    )


def _chunking(case: _Case, plain: _Outputs) -> None:
    from hypothesis import HealthCheck, Phase, example, given, settings, strategies

    if not (case.types or issubclass(case.box, Source)):
        return

    @settings(
        max_examples=_EXAMPLES,
        derandomize=True,
        database=None,
        deadline=None,
        phases=(Phase.explicit, Phase.generate),
        suppress_health_check=list(HealthCheck),
    )
    @given(strategies.lists(strategies.integers(1, 300), min_size=1, max_size=6))
    @example([1])
    def same_for(sizes: list[int]) -> None:
        # Each input starts at another place in the sizes, so that they are cut differently.
        turns = iter(sizes[turn % len(sizes) :] + sizes for turn in range(100))
        found = case.run(case.inputs(lambda stream: samples.recut(stream, next(turns))), chunk=sizes[0])
        _require_same(found, plain, f"when the input is cut into chunks of {sizes}")

    same_for()


def _empty_chunks(case: _Case, plain: _Outputs) -> None:
    found = case.run(case.inputs(lambda stream: samples.recut(stream, [0, 200, 0, 0, 40])))
    _require_same(found, plain, "when empty chunks come in between")


def _inputs_untouched(case: _Case, plain: _Outputs) -> None:
    def held(inputs: _Inputs) -> _Outputs:
        return {f"input '{port}'": contents(streams[0].chunks) for port, streams in inputs.items()}

    case.run(inputs := case.inputs())
    _require_same(held(inputs), held(case.inputs()), "after the run")


def _nan(case: _Case, plain: _Outputs) -> None:
    for name, found in case.run(case.inputs(samples.with_nan)).items():
        if "values" in found and np.isfinite(plain[name]["values"]).all():
            first = found["values"][found["recordings"] == found["recordings"][0]]
            _require(np.isfinite(first[-1]).all(), f"{name} does not recover after a few NaN samples")


def _second_run(case: _Case, plain: _Outputs) -> None:
    _require_same(case.run(case.inputs()), plain, "in a second run")


def _new_recording(case: _Case, plain: _Outputs) -> None:
    timed = [name for name, parts in plain.items() if "recordings" in parts]
    if timed and case.types:
        last = samples.ORIGINS[-1]
        alone = case.run(case.inputs(lambda stream: samples.only_recording(stream, last.index)))
        expected = {name: _where(plain[name], plain[name]["recordings"] == last.recording) for name in timed}
        _require_same({name: alone[name] for name in timed}, expected, "when other recordings came before")


def _gap(case: _Case, plain: _Outputs) -> None:
    def stretches(*parts: slice) -> Callable[[Stream], Stream]:
        def change(stream: Stream) -> Stream:
            stream = samples.only_recording(stream, 0)
            [whole] = stream.chunks
            return (
                Stream(stream.format, [whole[part] for part in parts])
                if isinstance(whole, Signal)
                else stream
            )

        return change

    if Signal in case.types.values():
        before, after = slice(0, 300), slice(333, None)
        both, alone = case.run(case.inputs(stretches(before, after))), case.run(case.inputs(stretches(after)))
        for name, parts in alone.items():
            if "values" in parts:
                tail = _where(both[name], slice(-len(parts["values"]), None))
                _require_same({name: tail}, {name: parts}, "after a gap, for what came before the gap")


def _where(parts: dict[str, Any], which: Any) -> dict[str, Any]:
    chosen = {name: values[which] for name, values in parts.items()}
    return chosen if len(chosen["recordings"]) else {}


def _settings_through_json(case: _Case, plain: _Outputs) -> None:
    settings = case.box.Settings(**case.settings)
    back = case.box.Settings.model_validate_json(settings.model_dump_json())
    _require(back == settings, "its settings change on the way through JSON and back")
    found = plain and case.run(case.inputs(), settings=back.model_dump(mode="json"))
    # A report holds the scenario that made it, so files may differ.
    outputs = [name for name in plain if name.startswith("output")]
    _require_same(
        {n: found[n] for n in outputs}, {n: plain[n] for n in outputs}, "with its settings from JSON"
    )


_CHECKS = {
    check.__name__.strip("_").replace("_", "-"): check
    for check in (
        _declaration,
        _second_run,
        _chunking,
        _empty_chunks,
        _inputs_untouched,
        _nan,
        _new_recording,
        _gap,
        _settings_through_json,
    )
}
CHECKS = tuple(_CHECKS)


def _cases(box: type[Box], settings: Mapping[str, Any]) -> Iterator[_Case]:
    """Each type of each input in turn, and once with the optional inputs that carry data in time."""
    inputs = box.spec.inputs
    required = {name: port.types[0] for name, port in inputs.items() if not port.optional}
    yield _Case(box, settings, required)
    for name, port in inputs.items():
        for kind in port.types[0 if port.optional else 1 :]:
            yield _Case(box, settings, required | {name: kind})


def check_box(
    box: type[Box], settings: Mapping[str, Any] | None = None, *, skip: Collection[str] = ()
) -> None:
    """Run every check in CHECKS but those to `skip`; AssertionError says what the box got wrong.

    The sample data is four recordings of 8 s at 128 Hz, with the channels F3, F4, O1 and O2, labels and
    events named awake and drowsy, epochs of 1 s, and features of theta, alpha and beta.
    Needs hypothesis. Of a live source, only the declaration is checked.

    Parameters
    ----------
    box : its class.
    settings : any that suit the sample data, as a scenario would hold them.
    skip : the names of checks that cannot hold for this box.

    Examples
    --------
    >>> from flowbox.kit import installed_boxes
    >>> check_box(installed_boxes()["time-epochs"], {"step": 1}, skip=["nan"])
    """
    if unknown := set(skip) - set(CHECKS):
        raise ValueError(f"There is no check {sorted(unknown)}. Choose from {CHECKS}.")
    if issubclass(box, LiveSource):  # what it gives is up to the device
        case = _Case(box, settings or {}, {})
        _declaration(case, {})
        _settings_through_json(case, {})
        return
    refusals = []
    for case in (cases := list(_cases(box, settings or {}))):
        name = "the first run"
        try:
            try:
                plain = case.run(case.inputs())
            except ScenarioError as refusal:  # a setting may rule out one of an input's types
                refusals.append(refusal)
                continue
            for name, check in _CHECKS.items():
                if name not in skip:
                    check(case, plain)
        except (AssertionError, FlowboxError) as error:
            given = ", ".join(kind.__name__ for kind in case.types.values()) or "no input"
            raise AssertionError(f"{box.spec.type} with {given} fails '{name}': {error}") from error
    _require(len(refusals) < len(cases), f"{box.spec.type} refuses the sample data: {refusals[:1]}")

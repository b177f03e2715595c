"""From a model's lineage to the boxes that make its rows of another signal."""

from typing import NamedTuple

from flowbox import EpochsFormat, InputError, ModelFormat, SignalFormat
from flowbox.kit import Ancestor, Lineage, installed_boxes
from flowbox.stimuli import Paradigm
from flowbox_boxes.models.steps import box_of, leading_to, links_of

# Boxes that only give labels, which new data does not need: the input that each output stands for.
LABELLING = {
    "protocol": {"labelled": "signal", "markers": "events"},
    "interval-labels": {"labelled": "features"},
}
OLD_MODEL = "was saved by a Flowbox that did not store how its rows were made"
_BY_HAND = "Make its rows in a scenario, and use Load model and Classify."
_PREFIX = "model/"


class Chain(NamedTuple):
    """`steps` lead from the link `entry`, of the format `takes`, and perhaps from `events`, to the link `exit`."""

    steps: Lineage
    entry: str
    takes: SignalFormat
    events: str | None
    exit: str

    def fed_by(self, entry: str, events: str, rate: float) -> "Chain":
        """With other links at its start, names that no scenario has, and a way from that rate to its own."""
        renamed = {self.entry: entry, self.events: events}
        first: Lineage = ()
        if rate != self.takes.rate:
            first = (_step(f"{_PREFIX}to its rate", "resample", {"rate": self.takes.rate}, entry),)
            renamed[self.entry] = f"{first[0].box}.resampled"

        def new(link: str) -> str:
            return renamed.get(link, _PREFIX + link)

        steps = (
            step._replace(
                box=_PREFIX + step.box,
                inputs={port: list(map(new, links)) for port, links in step.inputs.items()},
            )
            for step in self.steps
        )
        return Chain((*first, *steps), entry, self.takes, self.events and events, new(self.exit))


def _step(box: str, type: str, settings: dict[str, float], signal: str) -> Ancestor:
    kind = installed_boxes()[type]
    return Ancestor(box, type, kind.version, kind.spec.title, settings, {}, {"signal": [signal]}, {})


def chain_of(model: ModelFormat) -> Chain:
    """Raises InputError if a signal is not enough to make them."""
    if not model.rows.lineage:
        raise InputError(f"this model {OLD_MODEL}. Train it again. Or else: {_BY_HAND}")
    steps, exit = _without_labelling(model.rows.lineage, model.rows.link)
    sources = {step.box: step for step in steps if not links_of(step)}
    steps = tuple(step for step in steps if step.box not in sources)
    used = {
        link
        for link in (exit, *(link for step in steps for link in links_of(step)))
        if box_of(link) in sources
    }
    events = [link for link in used if sources[box_of(link)].outputs.get(_port(link)) == "Events"]
    data = [link for link in used if link not in events]
    if len(data) != 1 or len(events) > 1:
        raise InputError(f"this model's rows were made of several sources. {_BY_HAND}")
    [entry] = data
    takes = sources[box_of(entry)].formats.get(_port(entry))
    if isinstance(takes, EpochsFormat):
        return _from_windows(steps, entry, takes, next(iter(events), None), exit)
    if not isinstance(takes, SignalFormat):
        raise InputError(f"this model was trained on ready-made features, and not on a signal. {_BY_HAND}")
    return _after_selection(Chain(steps, entry, takes, next(iter(events), None), exit))


def _port(link: str) -> str:
    return link.rpartition(".")[2]


def _relinked(step: Ancestor, aliases: dict[str, str]) -> Ancestor:
    inputs = {port: [aliases.get(link, link) for link in links] for port, links in step.inputs.items()}
    return step._replace(inputs=inputs)


def _without_labelling(lineage: Lineage, exit: str) -> tuple[Lineage, str]:
    aliases: dict[str, str] = {}
    steps = []
    for step in lineage:
        # A paradigm takes only its clock from the signal, so it is where the events come from.
        is_paradigm = issubclass(installed_boxes().get(step.type, object), Paradigm)
        steps.append(step := step._replace(inputs={}) if is_paradigm else _relinked(step, aliases))
        for output, port in LABELLING.get(step.type, {}).items():
            aliases |= {f"{step.box}.{output}": link for link in step.inputs.get(port, ())}
    exit = aliases.get(exit, exit)
    return leading_to([exit], steps), exit


def _from_windows(steps: Lineage, entry: str, epochs: EpochsFormat, events: str | None, exit: str) -> Chain:
    """A model of epochs that came ready-made takes windows of their length, end to end."""
    signal = f"{box_of(entry)}.signal"
    cut = _step("its windows", "time-epochs", {"duration": epochs.duration, "step": epochs.duration}, signal)
    aliases = {entry: f"{cut.box}.epochs"}
    steps = (cut, *(_relinked(step, aliases) for step in steps))
    return Chain(steps, signal, SignalFormat(epochs.channels, epochs.rate), events, aliases.get(exit, exit))


def _after_selection(chain: Chain) -> Chain:
    """Channels that were dropped at once are not needed."""
    takers = [step for step in chain.steps if chain.entry in links_of(step)]
    if len(takers) != 1 or takers[0].type != "select-channels":
        return chain
    selected = takers[0].formats.get("selected")
    if not isinstance(selected, SignalFormat):
        return chain
    others = tuple(step for step in chain.steps if step is not takers[0])
    return chain._replace(steps=others, entry=f"{takers[0].box}.selected", takes=selected)

"""The Predict box."""

import math
from dataclasses import replace

from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Events,
    EventsFormat,
    Features,
    FeaturesFormat,
    Field,
    Input,
    InputError,
    InputPath,
    Model,
    Output,
    Predictions,
    PredictionsFormat,
    Signal,
    SignalFormat,
)
from flowbox.kit import SubGraph, listing
from flowbox_boxes.models.chain import chain_of
from flowbox_boxes.models.file import load_model, read_header
from flowbox_boxes.reading.datasets.agreement import RATE_TOLERANCE, channel_places
from flowbox_boxes.training.classify import Classify
from flowbox_boxes.training.save_and_load import warn_of_version


class Predict(Box):
    """Classify a signal with a model file alone, which holds the filters, epochs and features of its training.

    Link the signal as it comes from its source. Channels are matched by name, and another rate is resampled.
    `events` is needed only by a model whose epochs are cut at events.
    """

    signal = Input(Signal)
    events = Input(Events, optional=True)
    predictions = Output(Predictions)
    phrase = "The signal was prepared and classified as the model's training had been"
    search_terms = "apply model, classify, inference, online, decode"

    class Settings(BoxSettings):
        path: InputPath = Field(description="The model file.")

    def configure(self, signal: SignalFormat, events: EventsFormat | None) -> PredictionsFormat:
        model = self.described_model()
        chain = chain_of(model.format)
        if chain.events and events is None:
            raise InputError("this model cuts its epochs at events. Link the source's `events` too.")
        self.order = self._match_channels(signal, chain.takes)
        rate = self._match_rate(signal.rate, chain.takes.rate)
        self.clock = signal.rate / rate
        self.chain = chain.fed_by(signal.link, "model.its events", rate)
        entry = replace(chain.takes, rate=rate, unit=signal.unit).made_by(signal.lineage)
        entries = {
            self.chain.entry: entry,
            **({self.chain.events: EventsFormat()} if self.chain.events else {}),
        }
        self.graph = SubGraph(self.chain.steps, entries, self.chain.exit, self.context)
        if not isinstance(self.graph.format, FeaturesFormat | EpochsFormat):
            raise InputError(f"the model's boxes give {self.graph.format}, which cannot be classified.")
        self.classify = Classify(context=self.context)
        return self.classify.configure(self.graph.format, model.format)

    def described_model(self) -> Model:
        """Its pipeline may be missing, as a check does not load that."""
        self.context.protect(self.settings.path)
        self.header = read_header(self.settings.path)
        return self.header.model(None)

    def loaded_model(self) -> Model:
        warn_of_version(self.header, self.context)
        return load_model(self.settings.path)

    def _match_channels(self, signal: SignalFormat, wanted: SignalFormat) -> list[int]:
        places = channel_places(signal, wanted)
        if missing := [name for name in wanted.channels if name not in places]:
            said = (text for _, _, text in self.context.messages if "left out" in text.lower())
            why = "".join(f" {text}" for text in said if any(name in text for name in missing))
            raise InputError(
                f"the model needs channels that the signal lacks: {listing(missing)}. "
                f"The signal has {listing(signal.channels)}.{why}"
            )
        taken = {signal.channels[at]: name for name, at in places.items()}
        if respelt := [f"{own} as {name}" for own, name in taken.items() if own.lower() != name.lower()]:
            self.context.note(f"To fit the model, it reads {listing(respelt, most=4)}.")
        if extra := [name for name in signal.channels if name not in taken]:
            self.context.note(f"Left out, as the model does not use them: {listing(extra)}.")
        return [places[name] for name in wanted.channels]

    def _match_rate(self, own: float, wanted: float) -> float:
        if math.isclose(own, wanted, rel_tol=RATE_TOLERANCE):
            return wanted
        text = f"The signal is resampled from {own:g} Hz to the model's {wanted:g} Hz."
        if own > wanted:
            self.context.note(text)
        else:
            self.context.warn(f"{text} It holds nothing above {own / 2:g} Hz, which the model may rely on.")
        return own

    def start(self) -> None:
        self.answers: list[Predictions] = []
        self.model = self.loaded_model()
        self.classify.start()
        self.graph.start(self._answer)

    def _answer(self, rows: Features | Epochs) -> None:
        self.answers.append(self.classify.process(rows, self.model))

    def process(self, signal: Signal, events: Events | None) -> list[Predictions]:
        self.graph.send({self.chain.entry: signal.with_data(signal.data[self.order])})
        if self.chain.events and events is not None:
            items = tuple(event._replace(time=event.time * self.clock) for event in events.items)
            self.graph.send({self.chain.events: Events(items, events.until * self.clock, events.origin)})
        return self._given()

    def finish(self) -> list[Predictions]:
        self.graph.finish()
        self.classify.finish()
        return self._given()

    def _given(self) -> list[Predictions]:
        given, self.answers = self.answers, []
        return given

    def close(self) -> None:
        self.graph.close()

"""The Train on event box."""

import math
from concurrent.futures import Future
from threading import Thread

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
    Learner,
    LearnerFormat,
    Model,
    ModelFormat,
    Output,
)
from flowbox.stimuli import Sitting
from flowbox_boxes.training.train import Train

# How long after the event the last rows may still be on their way.
_SETTLING_SECONDS = 0.25


class TrainOnEvent(Box):
    """Fit a learner in mid-run, on the labelled rows that end before an event.

    In real time it fits on a thread of its own, so that acquisition and recording go on.
    """

    rows = Input(Features, Epochs)
    events = Input(Events, at_once=True)
    learner = Input(Learner)
    model = Output(Model)
    phrase = "A model was fitted on the calibration's rows"
    search_terms = "calibrate, online training, classifier trainer"

    class Settings(BoxSettings):
        event: str = Field("train", min_length=1, description="The event that ends the calibration.")

    def configure(
        self, rows: FeaturesFormat | EpochsFormat, events: EventsFormat, learner: LearnerFormat
    ) -> ModelFormat:
        self.train = Train(context=self.context)
        # The recording and the time of the event, and those up to which events had come before the last call.
        self.moment: tuple[float, float] | None = None
        self.reached = (-math.inf, -math.inf)
        self.fit: Future[Model] | None = None
        self.has_given = False
        return self.train.configure(rows, learner)

    def start(self) -> None:
        Sitting.of(self.context).is_training = True

    def process(
        self, rows: Features | Epochs | None, events: Events | None, learner: Learner
    ) -> Model | None:
        if rows is not None and self.fit is None:
            self.train.process(rows, learner)
        if events is None:
            return None
        index = events.origin.index
        if self.moment is None:
            self.moment = next(((index, e.time) for e in events.items if e.name == self.settings.event), None)
        if self.moment and self.fit is None and self._have_the_rows_come(self.moment):
            self._begin(self.moment)
        self.reached = index, events.until
        return self._result() if self.fit and self.fit.done() and not self.has_given else None

    def _have_the_rows_come(self, moment: tuple[float, float]) -> bool:
        """Rows come after the events of their chunk, so this goes by the chunk before."""
        return self.reached > (moment[0], moment[1] + _SETTLING_SECONDS)

    def _begin(self, moment: tuple[float, float]) -> None:
        index, time = moment
        chunks = [
            chunk[(chunk.rows.end <= time) | (chunk.rows.origin[0].index < index)]
            for chunk in self.train.chunks
            if len(chunk) and chunk.rows.origin[0].index <= index
        ]
        self.fit = fit = Future[Model]()

        def work() -> None:
            try:
                fit.set_result(self.train.fitted(chunks))
            except Exception as error:
                fit.set_exception(error)

        if self.context.realtime:
            Thread(target=work, daemon=True).start()
        else:
            work()

    def _result(self) -> Model:
        assert self.fit is not None
        model, self.has_given = self.fit.result(), True
        Sitting.of(self.context).is_training = False
        self.train.chunks.clear()
        return model

    def finish(self) -> Model | None:
        if self.has_given or self.context.cancelled:
            return None
        if self.moment is None:
            self.context.warn(f"The event '{self.settings.event}' never came, so all rows are learnt from.")
            self.moment = math.inf, math.inf
        if self.fit is None:
            self._begin(self.moment)
        return self._result()

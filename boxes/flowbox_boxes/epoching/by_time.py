from flowbox import (
    Box,
    BoxSettings,
    Epochs,
    EpochsFormat,
    Field,
    Input,
    InputError,
    Output,
    Signal,
    SignalFormat,
)
from flowbox.kit import listing
from flowbox_boxes.epoching.cutter import Cutter
from flowbox_boxes.epoching.history import whole_samples


class TimeEpochs(Box):
    """Cut windows of one length at regular steps. None spans a gap or two recordings."""

    signal = Input(Signal)
    epochs = Output(Epochs)
    phrase = "The signal was cut into windows"
    search_terms = "time based epoching, sliding window, segment"
    main_settings = ("duration", "step")
    adjustable = True

    class Settings(BoxSettings):
        duration: float = Field(1.0, gt=0, le=86400, unit="s", description="The length of an epoch.")
        step: float = Field(0.5, gt=0, le=86400, unit="s", description="From one epoch's start to the next.")
        truncate: bool = Field(False, description="Round times down to a sample, as OpenViBE does.")
        fit_trials: bool = Field(
            False, description="Where the recordings are shorter trials, take each as one epoch."
        )

    @classmethod
    def key_settings(cls, settings: Settings) -> str:
        return f"{settings.duration:g} s every {settings.step:g} s"

    def configure(self, signal: SignalFormat) -> EpochsFormat:
        self.rate = signal.rate
        self.length = whole_samples(self.settings.duration, signal.rate, "duration", self.settings.truncate)
        trial = signal.trial_seconds
        if self.settings.fit_trials and trial and trial < self.settings.duration:
            self.length = whole_samples(trial, signal.rate, "duration", truncate=False)
            self.context.note(
                f"The recordings are trials of {trial:.3g} s, so that is the length of an epoch."
            )
            self.phrase = (
                f"Each trial of {trial:.3g} s was taken as one epoch, being shorter than the set duration"
            )
        self.step = whole_samples(self.settings.step, signal.rate, "step", self.settings.truncate)
        # The longest unbroken stretch of each recording, in samples.
        self.longest: dict[str, int] = {}
        return EpochsFormat(signal.channels, signal.rate, self.length)

    def reset(self) -> None:
        self.cutter = Cutter(self.length, self.step, self.rate)

    def process(self, signal: Signal) -> Epochs | None:
        return self.cutter.cut(signal)

    def flush(self) -> None:
        if self.cutter.first is not None:
            name = self.cutter.first.origin.recording
            self.longest[name] = max(self.longest.get(name, 0), self.cutter.samples_seen)

    def finish(self) -> None:
        short = [name for name, samples in self.longest.items() if samples < self.length]
        if short and len(short) == len(self.longest):
            raise InputError(
                f"an epoch of {self.settings.duration:g} s is longer than the recording: its longest unbroken "
                f"stretch has {max(self.longest.values()) / self.rate:g} s.",
                "duration",
            )
        if short:
            self.context.warn(f"These recordings are shorter than an epoch, and give none: {listing(short)}.")

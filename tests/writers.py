"""A scenario that holds every box that writes, and a plugin's two ways of writing."""

from support import write_scenario, write_study

PLUGIN = """
import time
from flowbox import Box, BoxSettings, Field, Input, OutputPath, Signal

class Sums(Box):
    "Writes through Flowbox."
    signal = Input(Signal)

    class Settings(BoxSettings):
        path: OutputPath = Field("sums.txt", description="The file.")

    def start(self):
        self.file = self.context.open(self.settings.path)

    def process(self, signal):
        self.file.writelines(f"{value}\\n" for value in signal.data.sum(axis=0))

class OwnSums(Sums):
    "Writes by itself, as plugins for the first release do."

    def start(self):
        self.file = self.settings.path.open("w")

    def close(self):
        self.file.close()
        self.context.wrote(self.settings.path)

class Dawdle(Box):
    "Says that it has data, and then takes its time."
    signal = Input(Signal)

    class Settings(BoxSettings):
        seconds: float = Field(0.01, description="For each chunk.")

    def process(self, signal):
        self.context.note("at work")
        time.sleep(self.settings.seconds)
"""
BOXES = {
    "eeg": ("recordings", {"path": "study/manifest.csv"}),
    "scaled": ("expression", {"formula": "x * ${gain}"}),
    "features": {"type": "metabox", "file": "alcohol-features"},
    "lda": "lda",
    "train": "train",
    "save": "save-model",
    "evaluate": ("evaluate", {"folds": 2, "splits": ["subject"]}),
    "report": "write-report",
    "classify": "classify",
    "alarm": ("alarm", {"smoothing": 0, "hold": 0}),
    "music": ("refreshing-music", {"listen": 1, "tape": "tape.wav"}),
    "table": "write-table",
    "openvibe": "openvibe-csv-writer",
    "recorder": ("recorder", {"manifest": "manifest.csv"}),
    "sums": ("sums", {"path": "sums.txt"}),
    "own": ("own-sums", {"path": "own.txt"}),
}
LINKS = [
    ["eeg.signal", "scaled.data"],
    ["scaled.result", "features.signal"],
    ["features.features", "train.rows"],
    ["features.features", "evaluate.rows"],
    ["features.features", "classify.rows"],
    ["lda.learner", "train.learner"],
    ["lda.learner", "evaluate.learners"],
    ["train.model", "save.model"],
    ["train.model", "classify.model"],
    ["evaluate.report", "report.report"],
    ["classify.predictions", "alarm.predictions"],
    ["alarm.events", "music.alarm"],
    ["scaled.result", "table.data"],
    ["scaled.result", "openvibe.data"],
    ["scaled.result", "recorder.signal"],
    ["scaled.result", "sums.signal"],
    ["scaled.result", "own.signal"],
]


def write_plugin(folder):
    (folder / "writing_boxes.py").write_text(PLUGIN)
    return folder / "writing_boxes.py"


def plugin_boxes():
    names = {"__name__": "writing_boxes"}
    exec(PLUGIN, names)
    return [names[name] for name in ("Sums", "OwnSums", "Dawdle")]


def write_every_writer(folder):
    write_study(folder / "study", seconds=5, subjects=2)
    write_plugin(folder)
    return write_scenario(folder / "every.json", BOXES, LINKS, variables={"gain": {"default": 1}})


def write_tabling(path, writer=("write-table", {}), port="data", **generator):
    """A second of sine waves into one writer, `w`."""
    boxes = {
        "g": ("signal-generator", {"duration": 1, "channels": 2, "rate": 16, "frequency": 2, **generator}),
        "w": writer,
    }
    return write_scenario(path, boxes, [["g.signal", f"w.{port}"]])


def write_reporting(path):
    write_study(path.parent / "study", seconds=5, subjects=2)
    boxes = {name: BOXES[name] for name in ("eeg", "features", "lda", "evaluate", "report")}
    links = [
        ["eeg.signal", "features.signal"],
        ["features.features", "evaluate.rows"],
        ["lda.learner", "evaluate.learners"],
        ["evaluate.report", "report.report"],
    ]
    return write_scenario(path, boxes, links)


def shown(folder):
    """The files that a user sees there."""
    return sorted(path.name for path in folder.iterdir() if not path.name.startswith("."))


def kept(folder, name):
    return sorted(folder.glob(f".flowbox-history/*/{name}"))

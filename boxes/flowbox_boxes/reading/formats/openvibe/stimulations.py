"""The codes behind OpenViBE's names for stimulations."""

import re

# Each run of names counts up from its code.
_RUNS = {
    32769: "ExperimentStart ExperimentStop SegmentStart SegmentStop TrialStart TrialStop BaselineStart "
    "BaselineStop RestStart RestStop VisualStimulationStart VisualStimulationStop",
    32784: "VisualSteadyStateStimulationStart VisualSteadyStateStimulationStop Button1_Pressed "
    "Button1_Released Button2_Pressed Button2_Released Button3_Pressed Button3_Released Button4_Pressed "
    "Button4_Released",
    33281: "Train Beep DoubleBeep EndOfFile Target NonTarget TrainCompleted Reset ThresholdPassed_Positive",
    33296: "ThresholdPassed_Negative",
    33537: "NoArtifact Artifact",
    33552: "RemovedSamples AddedSamplesBegin AddedSamplesEnd",
}
_GDF_RUNS = {
    768: "Start_Of_Trial Left Right Foot Tongue",
    774: "Down",
    780: "Up Feedback_Continuous",
    785: "Beep Cross_On_Screen",
    800: "End_Of_Trial",
    897: "Correct Incorrect",
    1010: "End_Of_Session",
}
CODES = {
    f"{prefix}{name}".lower(): code
    for prefix, runs in (("OVTK_StimulationId_", _RUNS), ("OVTK_GDF_", _GDF_RUNS))
    for first, names in runs.items()
    for code, name in enumerate(names.split(), first)
}
CODES |= {f"ovtk_stimulationid_label_{n:02x}": 0x8100 + n for n in range(256)}
CODES |= {f"ovtk_stimulationid_number_{n:02x}": n for n in range(32)}
TRAIN_COMPLETED = str(CODES["ovtk_stimulationid_traincompleted"])


def code_of(text: str) -> int | None:
    """The code of a name, or of a decimal or hexadecimal number."""
    text = text.strip().lower()
    if re.fullmatch(r"0x[0-9a-f]{1,16}|[0-9]{1,20}", text):
        return int(text, 16 if "x" in text else 10)
    return CODES.get(text)

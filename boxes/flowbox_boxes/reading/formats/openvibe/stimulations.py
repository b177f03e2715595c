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
    0x8100: " ".join(f"Label_{number:02X}" for number in range(256)),
    0: " ".join(f"Number_{number:02X}" for number in range(32)),
}
_GDF_RUNS = {
    257: "Artifact_EOG_Large Artifact_ECG Artifact_EMG Artifact_Movement Artifact_Failing_Electrode "
    "Artifact_Sweat Artifact_50_60_Hz_Interference Artifact_Breathing Artifact_Pulse Artifact_EOG_Small",
    271: "Calibration",
    273: "EEG_Sleep_Splindles EEG_K_Complexes EEG_Saw_Tooth_Waves EEG_Idling_EEG_Eyes_Open "
    "EEG_Idling_EEG_Eyes_Closed EEG_Spike EEG_Seizure",
    289: "VEP AEP SEP",
    303: "TMS",
    305: "SSVEP SSAEP SSSEP",
    768: "Start_Of_Trial Left Right Foot Tongue class5 Down class7 class8 class9 class10 class11 Up "
    "Feedback_Continuous Feedback_Discrete Cue_Unknown_Undefined",
    785: "Beep Cross_On_Screen Flashing_Light",
    800: "End_Of_Trial",
    897: "Correct Incorrect",
    1010: "End_Of_Session",
    1023: "Rejection",
    1025: "OAHE RERA CAHE CSB Sleep_Hypoventilation",
    1038: "Maximum_Inspiration Start_Of_Inspiration Wake Stage_1 Stage_2 Stage_3 Stage_4 REM",
    1056: "Lights_On",
    33824: "Lights_Off",
    1073: "Eyes_Left Eyes_Right Eyes_Up Eyes_Down Horizontal_Eye_Movement Vertical_Eye_Movement "
    "Rotation_Clockwise Rotation_Counterclockwise Eye_Blink",
    1089: "Left_Hand_Movement Right_Hand_Movement Head_Movement Tongue_Movement Swallowing Biting Foot_Movement "
    "Foot_Right_Movement Arm_Movement Arm_Right_Movement",
    1281: "ECG_Fiducial_Point_QRS_Complex ECG_P_Wave ECG_QRS_Complex ECG_R_Point",
    1286: "ECG_T_Wave ECG_U_Wave",
    1408: " ".join(["Start", *(f"{watts}_Watt" for watts in range(25, 351, 25))]),
    32766: "Start_Of_New_Segment Non_Equidistant_Sampling_Value",
}
NAMES = {
    f"{prefix}{name}": code
    for prefix, runs in (("OVTK_StimulationId_", _RUNS), ("OVTK_GDF_", _GDF_RUNS))
    for first, names in runs.items()
    for code, name in enumerate(names.split(), first)
}
_ENDS_OF_RANGES = {"LabelStart": 0x8100, "LabelEnd": 0x81FF, "NumberStart": 0, "NumberEnd": 0xFF}
LUA_NAMES = NAMES | {f"OVTK_StimulationId_{name}": code for name, code in _ENDS_OF_RANGES.items()}
CODES = {name.lower(): code for name, code in NAMES.items()}


def code_of(text: str) -> int | None:
    """The code of a name, or of a decimal or hexadecimal number."""
    text = text.strip().lower()
    if re.fullmatch(r"0x[0-9a-f]{1,16}|[0-9]{1,20}", text):
        return int(text, 16 if "x" in text else 10)
    return CODES.get(text)


def event_for(name: str) -> str:
    """The event for a name without its prefix, such as "Train" or "GDF_Left"."""
    return str(NAMES[f"OVTK_{name}" if name.startswith("GDF_") else f"OVTK_StimulationId_{name}"])


TRAIN_COMPLETED = event_for("TrainCompleted")

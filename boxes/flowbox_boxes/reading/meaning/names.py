"""What a column's name or its declared type says that it is."""

import re
from enum import Enum
from functools import lru_cache


class Kind(Enum):
    """The values are how a reason names each."""

    EEG = "EEG"
    CLOCK = "a clock"
    COUNTER = "a counter"
    TRIGGER = "a trigger"
    QUALITY = "contact quality"
    REFERENCE = "a reference"
    SENSOR = "another sensor"
    DERIVED = "a computed value"
    RECORD = "bookkeeping"
    # An input that may carry anything, EEG too.
    SPARE = "a spare input"


_SITE = r"(?![AM]z)(Fp|AF|FC|FT|CP|TP|PO|[FCTPOIAM])(z|10|[1-9])"
_ELECTRODE = re.compile(rf"(?:(?:EEG|RAW)[ ._:-]+)?{_SITE}(?:-(?:REF|LE))?", re.I)
# The 10-10 system renamed four electrodes of the 10-20 system.
_RENAMED = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_ANY_SITE = (
    r"(?![am]z)(?:fp|af[fp]?|ff[ct]|f[ct]|fcc|ftt|ccp|ttp|[ct]pp?|ppo|poo?|oi|cb|[fctpoinam])(?:z|10|[1-9])h?"
)
_DERIVATION = re.compile(
    rf"(?:(?:eeg|raw|pol)[ ._:-]*)?{_ANY_SITE}(?: ?[-:] ?(?:{_ANY_SITE}|v?ref|le|avg?|a12|car))?(?:[ _]eeg)?",
    re.I,
)
_NUMBERED = re.compile(r"(?:(?:eeg|exg)?[ _.-]?(?:ch|chan|channel|electrode)|eeg|[a-h])[ _.-]?\d+|eeg", re.I)
_EARS = re.compile(r"(?:eeg )?(?:a1 ?- ?a2|a2 ?- ?a1|m1 ?- ?m2|m2 ?- ?m1)", re.I)
_WORD_EDGE = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{2})(?=[A-Z])|[\W_]+")

# Each is searched in the name's lower-case words. The first that is found decides.
_BY_NAME = [
    (kind, re.compile(pattern))
    for kind, pattern in (
        (
            Kind.QUALITY,
            r"^(?:cq|eq|hsi)\b|\bcq\b|quality|imped|^imp\b|contact|head ?band|lead ?off|\bloff|poor|rssi",
        ),
        (
            Kind.TRIGGER,
            r"^(?:eeg |hardware |manual )?(?:markers?|mark|mrk|events?|trig(?:ger)?s?|trg|stim(?:ulus)?|sti|ttl)"
            r" ?(?:\d*|ch(?:an|annel)? ?\d*|value(?: ?int)?|codes?|id|hardware|in|stream)$"
            r"|^(?:status|elements|annotations?)$",
        ),
        (
            Kind.COUNTER,
            r"^(?:eeg )?(?:(?:adc )?(?:sample|packet|package|frame|seq(?:uence)?) ?"
            r"(?:count(?:er)?|index|idx|id|num(?:ber)?|no|nr)?|count(?:er)?|cnt|index|idx|n ?seq)$",
        ),
        (
            Kind.CLOCK,
            r"^(?:(?:lsl|unix|elapsed|device|system|local|utc|epoch) ?)?time ?(?:stamps?)?(?: \d[\d ]*hz)?$"
            r"|^(?:t|ts|times|seconds?|secs?|ms|millis|micros|date ?time|clock|zeit|temps|tiempo)$",
        ),
        (Kind.REFERENCE, r"^(?:gnd|ground|cms|drl|cm|bias)$"),
        (
            Kind.DERIVED,
            r"^(?:pm|pow)\b|\b(?:delta|theta|alpha|beta|gamma|attention|meditation|blink|hypnogram|stage|bursts|suppr)\b",
        ),
        (
            Kind.SENSOR,
            r"e[ock]g|ekg|emg|ppg|gsr|\beda\b|\bacc(?:el|[xyz\d]|\b)|gyr|magnet|\bmag ?[xyz]\b|^mot\b|quat"
            r"|batt|resp|\btemp(?!oral)|ergo|\berg\d|\bplet|sp ?o2|sa ?o2|pulse|heart|\bhr\b|breath|airflow|snor"
            r"|thorax|abdom|\bchin\b|photic|photo|light|audio|\bmic\b|gaze|pupil|position|\bimu|\b[lr]oc\b"
            r"|^(?:[xyz]|[agm] ?[xyz]|[xyz] ?(?:dir|axis)|roll|pitch|yaw|dc ?\d+)$|analog|digital"
            r"|\b(?:thor|abdo?|chest|legs?|nasal|flow|cannula|thermistor|effort|ibi)\b|^(?:[lr]at|e[12] [am][12])$",
        ),
        (
            Kind.RECORD,
            r"count|index|time|date|mark|trig|status|event|label|class|epoch|trial|subject|participant|sample"
            r"|sequence|packet|flag|\bsync|interpolat|valid|checksum|\bcrc\b|unnamed|not used|\bother|comment"
            r"|session|target|condition|offset|^(?:n|id|no|row|run|block|dt|)$",
        ),
        (Kind.SPARE, r"aux|^exg? ?\d+$|^(?:bip|misc) ?\d+$|^pol "),
    )
]

_BY_TYPE = {
    word: kind
    for kind, words in (
        (Kind.EEG, "eeg seeg ecog dbs ieeg lfp"),
        (Kind.CLOCK, "time timestamp timestamps clock sysclock"),
        (Kind.COUNTER, "counter count samplecounter packetcounter sequence"),
        (Kind.TRIGGER, "stim trig trg trigger triggers marker markers event events status state"),
        (Kind.QUALITY, "quality impedance"),
        (Kind.REFERENCE, "ref reference"),
        (Kind.SPARE, "misc exg aux bip bipolar other"),
        (Kind.RECORD, "syst text variable"),
        (
            Kind.SENSOR,
            "eog heog veog ecg ekg emg gsr eda ppg resp respiration temp temperature bio acc accel accelerometer"
            " gyr gyro gyroscope mag magnetometer grad meg ref_meg megmag meggradaxial meggradplanar motion mocap"
            " audio eyegaze gaze pupil battery pd adc dac hbo hbr nirs chpi ias exci sensor",
        ),
    )
    for word in words.split()
}


def electrode(name: str) -> str | None:
    """The 10-10 electrode behind a name such as `EEG.AF3` or `FPZ`, in its usual spelling."""
    match = _ELECTRODE.fullmatch(name)
    return match[1].upper().replace("FP", "Fp") + match[2].lower() if match else None


def site(name: str) -> str:
    """The same for all spellings of a channel, such as `T7`, `T7..` and `EEG T3-REF`."""
    name = name.rstrip(".")
    spelt = electrode(name) or name
    return _RENAMED.get(spelt, spelt).lower()


def is_on_scalp(name: str) -> bool:
    """Whether this names an electrode of the 10-5 system, or a pair of them."""
    return bool(_DERIVATION.fullmatch(name)) and not _EARS.fullmatch(name)


@lru_cache(maxsize=4096)
def kind_of_name(name: str) -> Kind | None:
    if _EARS.fullmatch(name):
        return Kind.REFERENCE
    if is_on_scalp(name) or _NUMBERED.fullmatch(name):
        return Kind.EEG
    words = " ".join(_WORD_EDGE.sub(" ", name).lower().split())
    found = next((kind for kind, pattern in _BY_NAME if pattern.search(words)), None)
    return found or (Kind.EEG if "eeg" in words.split() else None)


def kind_of_type(declared: str) -> Kind | None:
    return _BY_TYPE.get(declared.strip().lower().replace(" ", ""))

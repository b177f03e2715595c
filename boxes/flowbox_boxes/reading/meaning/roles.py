"""Which column is what: by its declared type, then by its name, then by its values."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from flowbox import Floats
from flowbox_boxes.reading.meaning import values as evidence
from flowbox_boxes.reading.meaning.description import Column, Description
from flowbox_boxes.reading.meaning.names import Kind, is_on_scalp, kind_of_name, kind_of_type
from flowbox_boxes.reading.meaning.units import microvolts_per

# Gives some later values of a column that was constant at first; None if it never changes.
LookFurther: TypeAlias = Callable[[int], Floats | None]
# Neuromag's summed channel repeats what its single lines say.
_SUMMED_TRIGGERS = ("STI 014", "STI101")
_NO_VOLTAGE = (
    "%",
    "bpm",
    "g",
    "mg",
    "m/s2",
    "m/s^2",
    "deg/s",
    "degc",
    "°c",
    "oc",
    "ohm",
    "kohm",
    "mmhg",
    "hz",
)


class Role(NamedTuple):
    kind: Kind | None
    why: str = ""

    @property
    def reason(self) -> str:
        return f"{self.kind.value}, {self.why}" if self.kind else self.why


@dataclass(frozen=True)
class Roles:
    columns: tuple[Column, ...]
    roles: tuple[Role, ...]

    def of_kind(self, kind: Kind) -> list[int]:
        return [at for at, role in enumerate(self.roles) if role.kind is kind]


def find_roles(
    description: Description, head: Sequence[Floats] | Floats, further: LookFurther | None
) -> Roles:
    columns = description.columns
    if description.settled:
        return Roles(columns, (Role(Kind.EEG),) * len(columns))
    roles = [as_told(column) for column in columns]
    _hold_against_values(description, head, roles)
    _sort_out_unknown(description, head, roles, further)
    _keep_one_rate(columns, roles)
    _check_triggers(columns, head, roles)
    return Roles(_named_apart(columns, roles, description.mixed), tuple(roles))


def as_told(column: Column) -> Role:
    """Many programs declare every channel as EEG, so that type yields to a name that says otherwise."""
    declared = kind_of_type(column.kind)
    named = None if column.unnamed else kind_of_name(column.name)
    if declared is Kind.SPARE and named not in (None, Kind.EEG):
        return Role(named, "by its name")
    if declared not in (None, Kind.EEG):
        return Role(declared, f"declared as {column.kind}")
    if named:
        return Role(named, "by its name")
    if column.unit.strip().lower() in _NO_VOLTAGE:
        return Role(Kind.SENSOR, f"in {column.unit.strip()}")
    return Role(declared)


def _hold_against_values(
    description: Description, head: Sequence[Floats] | Floats, roles: list[Role]
) -> None:
    """Values overrule all but an electrode's name, unless they would leave no EEG at all."""
    columns = description.columns
    possible = [at for at, role in enumerate(roles) if role.kind in (None, Kind.EEG)]
    fastest = max(column.rate or 0.0 for column in columns)
    shown = {}
    for at in possible:
        # Where a column has no name, its type is what the program that wrote it is known to put there.
        is_sure = roles[at].kind is Kind.EEG if columns[at].unnamed else is_on_scalp(columns[at].name)
        found = None if is_sure else evidence.kind_of_values(head[at])
        # Codes at another rate than the signal's are some sensor's, such as a posture.
        if found and (found[0] is not Kind.TRIGGER or columns[at].rate in (None, fastest)):
            shown[at] = Role(found[0], f"as {found[1]}")
    sound = [at for at in possible if at not in shown]
    for at in list(shown):
        # Amid the EEG, what steps only now and then is an electrode that has come loose.
        is_amid = roles[at].kind is Kind.EEG and bool(sound) and sound[0] < at < sound[-1]
        if is_amid and shown[at].kind is not Kind.COUNTER and evidence.share_of_changes(head[at]) < 0.5:
            del shown[at]
    if len(shown) == len(possible):
        # Among nothing but ramps, only a leading one can be told from a made-up signal.
        is_led = description.mixed and len(possible) > 1 and columns[0].unnamed and 0 in shown
        shown = {0: shown[0]} if is_led else {}
    for at, role in shown.items():
        roles[at] = role
    for at, role in enumerate(roles):
        if role.kind is Kind.RECORD and "time" in columns[at].name.lower() and _is_steady_clock(head[at]):
            roles[at] = Role(Kind.CLOCK, "as it only rises")


def _is_steady_clock(values: Floats) -> bool:
    """Unlike a column of whole seconds that has another beside it for the rest."""
    found = evidence.kind_of_values(values)
    return bool(found and found[0] is Kind.CLOCK and evidence.share_of_changes(values) > 0.02)


def _sort_out_unknown(
    description: Description, head: Sequence[Floats] | Floats, roles: list[Role], further: LookFurther | None
) -> None:
    columns = description.columns
    unknown = [at for at, role in enumerate(roles) if role.kind is None]
    has_eeg = any(role.kind is Kind.EEG for role in roles)
    has_voltages = any(
        microvolts_per(column.unit)
        for column, role in zip(columns, roles, strict=True)
        if role.kind in (None, Kind.EEG)
    )
    if description.mixed and has_eeg:
        for at in unknown:
            roles[at] = Role(None, "not named as an electrode or a channel")
        return
    has_declared_eeg = any(kind_of_type(column.kind) is Kind.EEG for column in columns)
    doubtful = {at: head[at] for at in unknown if description.mixed or columns[at].unnamed}
    odd = _odd_columns(doubtful, roles, further)
    for at in unknown:
        if (
            has_voltages
            and not description.mixed
            and columns[at].rate
            and not microvolts_per(columns[at].unit)
        ):
            roles[at] = Role(None, "it is no voltage")
        elif has_declared_eeg and not columns[at].unnamed:
            roles[at] = Role(None, "unlike the others, it is not declared as EEG")
        else:
            roles[at] = odd.get(at, Role(Kind.EEG))
    if not has_eeg and not unknown:
        for at, role in enumerate(roles):
            if role.kind is Kind.SPARE:
                roles[at] = Role(Kind.EEG)


def _odd_columns(
    doubtful: dict[int, Floats], roles: list[Role], further: LookFurther | None
) -> dict[int, Role]:
    """A constant column may be a dead electrode, and is taken for one unless other odd columns lie near."""
    reasons = evidence.unlike_the_rest(doubtful)
    odd = {at: Role(Kind.SENSOR, f"as {why}") for at, why in reasons.items()}
    constant = [at for at in odd if evidence.is_constant(doubtful[at])]
    for at in constant:
        del odd[at]
    for at in constant[-1:]:
        later = further(at) if further else None
        found = None if later is None else evidence.kind_of_values(later)
        if found and found[0] is Kind.TRIGGER:
            odd[at] = Role(Kind.TRIGGER, f"as {found[1]}")
    eeg = [at for at in doubtful if at not in reasons]
    no_eeg = [at for at, role in enumerate(roles) if at in odd or role.kind not in (None, Kind.EEG)]
    # Caps have an even number of channels.
    for at in constant:
        is_beyond = any(max(eeg) < other < at or at < other < min(eeg) for other in no_eeg)
        is_among = at > max(eeg) + len(eeg) % 2 and any(other > at for other in no_eeg)
        if at not in odd and (is_beyond or is_among):
            odd[at] = Role(None, reasons[at])
    return odd


def _keep_one_rate(columns: Sequence[Column], roles: list[Role]) -> None:
    """The rate that most of the EEG shares, unless that is far below another's."""
    eeg = [at for at, role in enumerate(roles) if role.kind is Kind.EEG]
    counts = Counter(columns[at].rate or 0.0 for at in eeg)
    if len(counts) > 1:
        main = max(counts, key=lambda rate: (rate >= max(counts) / 8, counts[rate], rate))
        for at in eeg:
            if columns[at].rate != main:
                roles[at] = Role(None, f"it is at {columns[at].rate:g} Hz, not {main:g}")


def _check_triggers(columns: Sequence[Column], head: Sequence[Floats] | Floats, roles: list[Role]) -> None:
    triggers = [at for at, role in enumerate(roles) if role.kind is Kind.TRIGGER]
    summed = [at for at in triggers if columns[at].name in _SUMMED_TRIGGERS]
    for at in triggers:
        if summed and at != summed[0]:
            roles[at] = Role(Kind.RECORD, f"as {columns[summed[0]].name} holds its triggers")
        elif evidence.is_analog(np.asarray(head[at])) and not evidence.holds_pulses(np.asarray(head[at])):
            roles[at] = Role(Kind.SENSOR, "as it holds a signal and not codes")


def _named_apart(columns: Sequence[Column], roles: Sequence[Role], mixed: bool) -> tuple[Column, ...]:
    """A table's unnamed EEG is numbered by itself, and a name that is taken gets a number."""
    named, taken = [], set[str]()
    channels = 0
    for place, (column, role) in enumerate(zip(columns, roles, strict=True), 1):
        channels += role.kind is Kind.EEG
        name = column.name
        if not name and mixed:
            name = f"Ch{channels}" if role.kind is Kind.EEG else f"Column{place}"
        name = stem = name or f"Ch{place}"
        copies = 1
        while name in taken:
            copies += 1
            name = f"{stem} ({copies})"
        taken.add(name)
        named.append(replace(column, name=name))
    return tuple(named)

"""Everything that is decided of a source before its samples are read."""

from dataclasses import dataclass, replace

import numpy as np

from flowbox import InputError, ReadOptions, SignalFormat
from flowbox.kit import listing
from flowbox_boxes.reading.meaning.channels import Chosen, choose_channels, locate
from flowbox_boxes.reading.meaning.description import Description, Head, Wanted
from flowbox_boxes.reading.meaning.names import Kind
from flowbox_boxes.reading.meaning.remarks import Remarks
from flowbox_boxes.reading.meaning.roles import LookFurther, Role, Roles, as_told, find_roles
from flowbox_boxes.reading.meaning.timing import Timing, find_timing
from flowbox_boxes.reading.meaning.values import only_rises

_RAMP_SAMPLES = 256


@dataclass(frozen=True)
class Interpretation:
    description: Description
    head: Head
    options: ReadOptions
    roles: Roles
    channels: Chosen
    timing: Timing
    wanted: Wanted

    @property
    def format(self) -> SignalFormat:
        return SignalFormat(self.channels.names, self.timing.rate, unit=self.channels.unit)


def interpret(
    description: Description,
    head: Head | None,
    options: ReadOptions,
    remarks: Remarks,
    further: LookFurther | None = None,
) -> Interpretation:
    """Without a head, as from a device that has sent nothing yet, only types and names decide."""
    if not description.columns:
        raise InputError("it holds no channels.")
    head = head or Head(np.zeros((len(description.columns), 0)))
    with np.errstate(all="ignore"):  # damaged values may overflow
        roles = _with_triggers(find_roles(description, head.values, further), options)
        channels = choose_channels(roles, options, remarks)
        timing = find_timing(description, roles, head, channels.positions[0], options.rate, remarks)
        _point_out_ramps(channels, head, options, remarks)
    triggers = () if description.only_listed and not options.triggers else tuple(roles.of_kind(Kind.TRIGGER))
    if triggers:
        remarks.note(f"Events: from {listing(roles.columns[at].name for at in triggers)}.")
    wanted = Wanted(channels.positions, timing.clock, timing.counter, triggers)
    return Interpretation(description, head, options, roles, channels, timing, wanted)


def needs_values(description: Description) -> bool:
    """Whether types and names leave anything open that a head would settle."""
    kinds = [as_told(column).kind for column in description.columns]
    is_vague = [
        kind is None or not column.name for column, kind in zip(description.columns, kinds, strict=True)
    ]
    return len(kinds) > 1 and (Kind.TRIGGER in kinds or any(is_vague))


def _with_triggers(roles: Roles, options: ReadOptions) -> Roles:
    """The columns that the user names are the triggers, and no others."""
    asked = locate([column.name for column in roles.columns], options.triggers, "triggers")
    if not asked:
        return roles
    changed = list(roles.roles)
    for at in roles.of_kind(Kind.TRIGGER):
        changed[at] = Role(None, "a trigger that is not in `triggers`")
    for at in asked:
        changed[at] = Role(Kind.TRIGGER, "as set")
    return replace(roles, roles=tuple(changed))


def _point_out_ramps(channels: Chosen, head: Head, options: ReadOptions, remarks: Remarks) -> None:
    """An electrode's name keeps a column in, whatever it holds."""
    ramps = [
        name
        for at, name in zip(channels.positions, channels.names, strict=True)
        if len(head.values[at]) >= _RAMP_SAMPLES and only_rises(head.values[at])
    ]
    if 0 < len(ramps) < len(channels.names) and not options.channels:
        remarks.warn(
            f"{listing(ramps)} only rises, as a clock does and EEG does not. Set `channels` to leave it out."
        )

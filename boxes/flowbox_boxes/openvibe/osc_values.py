"""Sending to the programs that were written for OpenViBE's OSC Controller."""

from flowbox import Events, Features, Input, Predictions
from flowbox_boxes.bci.osc import OscOut
from flowbox_boxes.openvibe.codes import code_in


class OscValues(OscOut, title="OSC values"):
    """Send each value as a message of its own to one address, and each event as its code.

    An event whose name is no number goes as text. For a new program, OSC out says more.
    """

    data = Input(Features, Events)
    search_terms = "osc controller"

    def process(self, data: Predictions | Features | Events) -> None:
        if isinstance(data, Events):
            values = [_code(event.name) for event in data.items]
        else:
            values = data.data.clip(-3e38, 3e38).ravel().tolist()
        for value in values:
            try:
                self.client.send_message(self.settings.address, value)
            except OSError as error:  # a program that is closed must not end a recording
                self.context.warn(f"Some messages were not sent: {error.strerror}.")


def _code(name: str) -> int | str:
    code = code_in(name, bits=31)
    return name if code is None else code

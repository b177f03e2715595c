"""Boxes for brain-computer interfaces: what the person sees, and what becomes of the answers."""

from flowbox_boxes.bci.coded_speller import FlashSequence, SpellerScreen
from flowbox_boxes.bci.cue_screen import CueScreen
from flowbox_boxes.bci.feedback import ShowFeedback
from flowbox_boxes.bci.neurofeedback import Neurofeedback
from flowbox_boxes.bci.osc import OscOut
from flowbox_boxes.bci.person import Headset, SimulatedPerson
from flowbox_boxes.bci.sound import PlaySound
from flowbox_boxes.bci.speller import Speller
from flowbox_boxes.bci.speller_grid import SpellerGrid
from flowbox_boxes.bci.trials import CuedTrials, FlickeringTargets

__all__ = [
    "CueScreen",
    "CuedTrials",
    "FlashSequence",
    "FlickeringTargets",
    "Headset",
    "Neurofeedback",
    "OscOut",
    "PlaySound",
    "ShowFeedback",
    "SimulatedPerson",
    "Speller",
    "SpellerGrid",
    "SpellerScreen",
]

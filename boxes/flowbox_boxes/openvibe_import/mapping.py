"""The table: each OpenViBE box that has a counterpart, by its class identifier."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from flowbox_boxes.openvibe_import.class_ids import (
    CLASSIFIER_PROCESSOR,
    FEATURE_AGGREGATOR,
    PLAYER_CONTROLLER,
    STIMULATION_EPOCHING,
)
from flowbox_boxes.openvibe_import.flattening import METABOX
from flowbox_boxes.openvibe_import.rules import (
    classifiers,
    connectivity,
    displays,
    events,
    matrices,
    measures,
    network,
    signal,
    spatial_filters,
    stimuli,
    streams,
)
from flowbox_boxes.openvibe_import.rules import sources_and_tables as tables
from flowbox_boxes.openvibe_import.translation import Translation

Rule: TypeAlias = Callable[[Translation], None]
CLOCK, TIMEOUT = "4f756d3f:29ff0b96", "24fcd292:5c8f6aa8"
ACQUISITION_CLIENT = "35d225cb:3e6e3a5f"
FILE_READERS = (
    streams.stream_reader,
    streams.bci2000_reader,
    tables.gdf_reader,
    tables.csv_reader,
    tables.old_csv_reader,
)
# It has no inputs, but gives no stream either.
ELECTRODE_READER = displays.electrode_positions


class Known(NamedTuple):
    """OpenViBE's name for a box, and its rule if it has one."""

    name: str
    rule: Rule | None = None
    # The inputs that may close a loop. Only `afterwards` sees them, once all other boxes are there.
    late: range = range(0)
    afterwards: Rule | None = None
    # Whether it goes by the player's clock, and whether it sends its stimulations to the Acquisition Server.
    is_timed: bool = False
    tags: bool = False
    # For a box with no rule: what to use in its place.
    instead: str = ""

    @property
    def trains(self) -> bool:
        return self.afterwards is classifiers.trigger


def _trainer(name: str, rule: Rule) -> Known:
    return Known(name, rule, late=range(1), afterwards=classifiers.trigger)


def _display(name: str, rule: Rule, late: range = range(0), afterwards: Rule | None = None) -> Known:
    return Known(name, rule, late, afterwards, is_timed=True, tags=True)


_A_BOX = "write it as a box of your own, in Python: `flowbox new-plugin` makes a start"
_SEND = "send the results with `osc-out` or `lsl-out`"
_RECEIVE = "have the other program send on Lab Streaming Layer, and use `lsl-in`"

BOXES = {
    # Sources and files
    ACQUISITION_CLIENT: Known("Acquisition client", tables.acquisition_client),
    "7e33bdb8:68194a4a": Known("Sinus oscillator", tables.sinus_oscillator),
    "28a5e7ff:530095de": Known("Time signal", tables.time_signal),
    "0e3929f1:15af76b9": Known("Noise generator", tables.noise_generator),
    "6468099f:0370095a": Known("Generic stream reader", streams.stream_reader),
    "3eeb1264:4edfbd9a": Known("GDF file reader", tables.gdf_reader),
    "336a3d9a:753f1ba4": Known("CSV File Reader", tables.csv_reader),
    "641d0717:02884107": Known("CSV File Reader (deprecated)", tables.old_csv_reader),
    "428375e8:325f2db9": Known("CSV File Writer", tables.csv_writer),
    "2c9312f1:2d6613e5": Known("CSV File Writer (deprecated)", tables.old_csv_writer),
    "09c92218:7c1216f8": Known("Generic stream writer", streams.stream_writer),
    "1e7b2155:107289ce": Known("GDF file writer", streams.recorder),
    "0d454dce:470a4c02": Known("EDF File Writer", streams.recorder),
    "abacc29f:d5a0e5a8": Known("BrainVision Format File Writer", streams.recorder),
    "0c7e0bde:4ec90f95": Known("BrainVision Format File Writer (Gipsa)", streams.recorder),
    "ff78daf4:c41544b8": Known("BCI2000 File Reader", streams.bci2000_reader),
    # Signals, epochs and spectra
    "601118a8:14bf700f": Known("Null", signal.identity),
    "bf49d042:9d79fe52": Known("Modifiable Temporal filter", signal.modifiable_filter),
    "140c19c6:4e6e187b": Known("Frequency Band Selector", signal.band_selector),
    "0c092665:61b82641": Known("Spectrum Average", signal.spectrum_average),
    "00e26fa1:1dbab1b2": Known("Simple DSP", signal.simple_dsp),
    "5dffe431:35215c50": Known("Identity", signal.identity),
    "b4f9d042:9d79f2e5": Known("Temporal Filter", signal.temporal_filter),
    "00777fa0:5dc3f560": Known("Time based epoching", signal.time_epoching),
    STIMULATION_EPOCHING: Known("Stimulation based epoching", signal.stimulation_epoching),
    FEATURE_AGGREGATOR: Known("Feature aggregator", signal.feature_aggregator),
    "00642c4d:5df7e50a": Known("Signal average", signal.signal_average),
    "21283d9f:e76ff640": Known("Epoch average", signal.epoch_average),
    "361722e8:311574e8": Known("Channel Selector", signal.channel_selector),
    "444721ad:78342cf5": Known("Reference Channel", signal.reference_channel),
    "009c0ce3:6bdf71c3": Known("Common Average Reference", signal.common_average),
    "1fe50479:39040f40": Known("Channel Rename", signal.channel_rename),
    "012f4bea:3be37c66": Known("Signal Decimation", signal.decimation),
    "0e923a5e:da474058": Known("Signal Resampling", signal.resampling),
    "84218ff8:a87e7995": Known("Spectral Analysis", signal.spectral_analysis),
    "002034ae:6509fd8f": Known("Windowing", signal.windowing),
    "7f1a3002:358117ba": Known("Crop", signal.crop),
    "4bf9326f:75603102": Known("Signal Merger", signal.signal_merger),
    "4469f0b2:1da995e5": Known("Temporal Filter (INSERM)", signal.old_filter),
    "1491afa8:f81e49d5": Known("Spectral Analysis (INSERM)", signal.old_spectral_analysis),
    "0b2f38ae:6b0cf98f": Known("Windowing (INSERM)", signal.old_windowing),
    "6755fd0f:e4857ea8": Known("Downsampling", signal.downsampling),
    "372f3a9d:49e20cd2": Known("Signal Concatenation", signal.concatenation),
    # Matrices and measures
    "7a12298b:785f4d42": Known("Streamed matrix multiplexer", matrices.multiplexer),
    "5e0f04b5:5b5005cf": Known("Matrix Transpose", matrices.transpose),
    "3ab2b81e:73ef01a5": Known("Matrix 3D to 2D", matrices.to_two_axes),
    "04ef4593:6838130a": Known("Matrix 2D to Vector", matrices.to_vector),
    "8e3a1aef:7cacd368": Known("Connectivity Measure", connectivity.of_pairs),
    "994a9a45:4181a048": Known("Connectivity Measure (3.x)", connectivity.of_all),
    "baadc2f3:b556a07b": Known("AutoRegressive Coefficients", measures.autoregression),
    "7878a47f:9a8fe349": Known("Hilbert Transform", measures.hilbert),
    "6118159d:600c40b9": Known("Univariate Statistics", measures.univariate_statistics),
    "335384ea:88c917d9": Known("Epoch variance", measures.epoch_variance),
    "ce490cbf:df7ba2e2": Known("Signal Differential/Integral", measures.differential),
    # Stimulations
    "00d317b9:6324c3ff": Known("Keyboard stimulator", events.keyboard, is_timed=True),
    CLOCK: Known("Clock stimulator", events.clock),
    PLAYER_CONTROLLER: Known("Player Controller", events.player_controller),
    "04fa78cd:afe45de7": Known("Sign Change Detector", events.sign_change_detector),
    TIMEOUT: Known("Timeout", events.timeout),
    "65731e1d:47de5276": Known("Stimulation listener", events.listener),
    "07db4efa:472b0938": Known("Stimulation multiplexer", events.multiplexer),
    "556a2c32:61df49fc": Known("Stream Switch", events.stream_switch),
    "02f96101:5e647cb8": Known("Stimulation Filter", events.stimulation_filter),
    "44f2725a:8e922233": Known("Stream End Detector", events.stream_end_detector),
    "393d15e9:5b6f63b9": Known("Stimulation Validator", events.validator),
    "2bbd61fc:041a4edb": Known("Stimulation Voter", events.voter),
    "5261636b:53744376": Known("Stimulation Converter", events.converter),
    # Spatial filters and classifiers
    "dd332c6c:195b4fd4": Known("Spatial Filter", spatial_filters.spatial_filter),
    "f3dae8a8:3b444154": _trainer("Classifier trainer", classifiers.trainer),
    CLASSIFIER_PROCESSOR: Known("Classifier processor", classifiers.processor, late=range(1, 2)),
    "51db0d64:2109714e": _trainer("CSP Spatial Filter Trainer", spatial_filters.csp_trainer),
    "2ec14cc0:428c48bd": _trainer("Regularized CSP Trainer", spatial_filters.regularized_csp_trainer),
    "27542f6e:14aa3548": _trainer("xDAWN Trainer", spatial_filters.xdawn_trainer),
    "ae241f9f:599fad88": _trainer("xDAWN Trainer (deprecated)", spatial_filters.xdawn_trainer),
    "1ab625da:3b2502ce": Known("Confusion Matrix", classifiers.confusion_matrix),
    "48395ce7:17d62550": Known("Classifier Accuracy Measure", classifiers.accuracy_measure),
    # Scripts and stimuli
    "0b5a2787:02750621": Known("Lua Stimulator", stimuli.lua_stimulator, is_timed=True),
    "00dd290d:5f142820": _display("Graz visualization", stimuli.graz, range(1, 2), stimuli.graz_feedback),
    "005789a4:3ab78a36": _display("Display cue image", stimuli.cue_image),
    "7ac2396f:7ee52efe": _display("Sound Player", stimuli.sound_player),
    "18d06e9f:68d43c23": Known("Sound Player (deprecated)", stimuli.old_sound_player),
    "88857f9a:f560d3eb": Known("P300 Speller Stimulator", stimuli.speller_stimulator, is_timed=True),
    "195e41d6:6e684d47": _display(
        "P300 Speller Visualization", stimuli.speller_display, range(2, 4), stimuli.speller_feedback
    ),
    # Displays
    "0055be5f:087bdd12": Known("Signal display", displays.signal_display),
    "0842bcd1:d53c1c89": Known("Continuous Oscilloscope", displays.signal_display),
    "a927fb20:c4089f99": Known("Continuous Multi Oscilloscope", displays.signal_display),
    "997b654d:0cdb3102": Known("Instant Oscilloscope", displays.signal_display),
    "072b75a9:c28d588a": Known("Instant Multi Oscilloscope", displays.signal_display),
    "ecb46081:96da0d49": Known("Instant Bars", displays.latest_spectrum),
    "7b0ddb65:fdc51488": Known("Stacked Bitmap (Horizontal)", displays.spectrogram),
    "9926a761:ba82d233": Known("Stacked Bitmap (Vertical)", displays.spectrogram),
    "7c3a05b8:c45386f8": Known("2D Topography", displays.topography),
    "0b104632:451c265f": Known("2D topographic map", displays.topography),
    "c709ea84:b577d910": Known("3D Topography", displays.topography),
    "f8627658:45247823": Known("Instant Bitmap", displays.latest_bitmap),
    "54f0796d:3ede2cc0": Known("Matrix Display", displays.matrix_display),
    "657138e4:46d6586f": Known("Level Measure", displays.level_measure),
    "24510f3e:fcbe83a2": Known("Continuous Bars", displays.continuous),
    "9e1cd345:86569e7e": Known("Continuous Bitmap", displays.continuous),
    "10dc6917:2b29b2a0": Known("ERP plot", displays.erp_plot),
    "40704155:19c50e8f": Known("Electrode localisation file reader", displays.electrode_positions),
    "c3cc8b43:ee985c1d": Known("Instant Bitmap (3D Stream)", displays.latest_bitmap),
    "004c0ea4:713ec6d9": Known("Power spectrum display", displays.latest_spectrum),
    "3ae63330:76532117": Known("Time-frequency map display", displays.spectrogram),
    "36f95be4:0ef06290": Known("3D topographic map", displays.topography),
    "e028305d:4acf9d1a": Known("3D Cubes", displays.topography),
    # Other programs
    "02f24947:17fa0477": Known("TCP Writer", network.tcp_writer),
    "6f3467ff:52794da6": Known("LSL Export", network.lsl_export),
    "591d2e94:221c23ad": Known("LSL Export (Gipsa)", network.lsl_export_with_events),
    "c66f2f0c:3ba5b424": Known("OSC Controller", network.osc_controller),
    # These stay placeholders
    METABOX: Known("Missing metabox", instead="put its .mxb file beside the scenario, and import again"),
    "5dc4f669:d3fd4d64": Known("Python scripting", instead=_A_BOX),
    "5dc4f669:d3fd4d63": Known("Python 3 scripting", instead=_A_BOX),
    "40ab4835:1ae96e9e": Known("Classifier processor (0.x)", instead="train anew, and use `openvibe-lda`"),
    "0ed76695:01a69cc3": Known("EBML stream spy", instead="select a link in the designer to see its data"),
    "03303e0e:39fe10df": Known("Matlab Scripting", instead=f"{_A_BOX}; or talk to MATLAB with `lsl-out`"),
    "48843891:7bfc57f4": Known(
        "Run Command", instead="start the program yourself, and tell it of events with `osc-out`"
    ),
    "15422959:16304449": Known(
        "External Processing", instead="talk to the program with `lsl-out` and `lsl-in`"
    ),
    "0e382e6f:5be1f00c": Known("Button VRPN Server", instead=_SEND),
    "40714327:458877d2": Known("Button VRPN Client", instead=_RECEIVE),
    "0ddc3a7e:6f6e6401": Known("Analog VRPN Server", instead=_SEND),
    "7cf4a95e:7270d07b": Known("Analog VRPN Client", instead=_RECEIVE),
    "00649b6e:6c88cd17": Known("FastICA", instead="put `ica-cleaning` before the learner"),
    "841f46ef:471aa2a4": Known("P300 Magic Card Visualization", instead="show letters with `speller-screen`"),
    "c07934f5:9390e102": Known("LSL Communication", instead="receive with `lsl-in`, and send with `lsl-out`"),
    "faf62c2b:0b75d1b3": Known("Voting Classifier", instead="let `speller` or `pool-decisions` vote"),
}

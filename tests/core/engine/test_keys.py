"""A key marks the data that arrived when it was pressed, however far the run is behind."""

import queue
import time

import numpy as np

from flowbox import LiveSource, Origin, Output, Signal, SignalFormat
from flowbox.api.watching import Watcher
from flowbox.engine.run import Run
from support import plan_of, write_scenario


def test_keys_pressed_during_a_pause_keep_their_time(tmp_path):
    seconds = queue.Queue()

    class Headset(LiveSource):
        signal = Output(Signal)

        @classmethod
        def connects(cls, settings):
            return False

        def configure(self):
            return SignalFormat(("Cz",), 10)

        def chunks(self):
            for second in iter(seconds.get, None):
                yield Signal(np.zeros((1, 10)), 10 * second, Origin("live"))
                seconds.task_done()

    boxes = {"eeg": "headset", "keys": "keyboard-markers"}
    scenario = write_scenario(tmp_path / "s.json", boxes, [["eeg.signal", "keys.signal"]])
    watcher = Watcher(progress=False)
    watcher.chunks["keys.events"] = []
    run = Run(plan_of(scenario, extra=[Headset], observer=watcher))
    run.start()
    for second in range(5):
        if key := {2: "p", 4: " "}.get(second):
            time.sleep(0.02)  # more than a tick of any clock
            run.plan.state.press(key)
        seconds.put(second)
        seconds.join()
    seconds.put(None)
    while run.step():
        pass
    run.close()
    events = [event[:2] for chunk in watcher.chunks["keys.events"] for event in chunk.items]
    assert events == [(2.9, "p"), (4.9, "space")]

"""Windows, imitated after its documentation."""

import ctypes
import ntpath
import os
import signal
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from flowbox import Box, Flow, FlowboxError, Input, Signal, system
from flowbox.cli.keys import forwarding_keys
from flowbox.testing import run_box
from flowbox_boxes.live import Recorder
from support import invoke, plan_of, signal_stream, until, write_scenario
from writers import shown, write_tabling


@pytest.fixture(autouse=True)
def opened(tmp_path, monkeypatch):
    """The names of files that Excel has open. It lets others read them, and not write, rename or replace them."""
    names, replace, open_file = set(), os.replace, os.open

    def refuse(*paths):
        if any(Path(path).parent == tmp_path and Path(path).name in names for path in paths):
            raise PermissionError(13, "The process cannot access the file")

    def replacing(source, target):
        refuse(source, target)
        replace(source, target)

    def opening(path, flags, *rest, **more):
        if flags & (os.O_WRONLY | os.O_RDWR):
            refuse(path)
        return open_file(path, flags, *rest, **more)

    monkeypatch.setattr(system, "is_windows", lambda: True)
    monkeypatch.setattr(os, "replace", replacing)
    monkeypatch.setattr(os, "open", opening)
    monkeypatch.chdir(tmp_path)
    return names


def doing(act):
    class Act(Box):
        signal = Input(Signal)

        def process(self, signal):
            act()

    return Act


def tabling(tmp_path, act, **generator):
    return (
        Flow(write_tabling(tmp_path / "s.json", **generator))
        .add("a", doing(act))
        .link("g.signal", "a.signal")
    )


def test_a_table_that_is_open_in_excel_is_found_before_the_run(tmp_path, opened):
    invoke("run", write_tabling(tmp_path / "s.json"))
    opened.add("table.csv")
    result = invoke("run", "s.json")
    assert (result.exit_code, "open in another program" in result.stderr) == (2, True)


def test_one_that_is_opened_during_the_run_costs_no_work(tmp_path, opened):
    invoke("run", write_tabling(tmp_path / "s.json"))
    with pytest.warns(UserWarning, match=r"open in another program\. Kept instead as .*table-2\.csv"):
        tabling(tmp_path, lambda: opened.add("table.csv"), duration=2).run()
    assert [Path(name).read_text().count("\n") for name in ("table.csv", "table-2.csv")] == [17, 33]


def test_a_virus_scanner_is_waited_for(tmp_path, opened, monkeypatch):
    monkeypatch.setattr(system, "time", SimpleNamespace(sleep=lambda seconds: opened.clear()))
    tabling(tmp_path, lambda: opened.add("table.csv")).run()
    assert shown(tmp_path) == ["s.json", "table.csv"]


@pytest.mark.parametrize("name", ["con.csv", "a?.csv", "12:30/t.csv", "t.csv:hidden"])
def test_a_name_that_windows_does_not_allow_is_a_fault(name, tmp_path):
    [fault] = plan_of(write_tabling(tmp_path / "s.json", ("write-table", {"path": name}))).faults
    assert "Windows does not allow" in fault.message


def test_names_that_differ_in_case_are_one_file(tmp_path):
    boxes = {"g": "signal-generator", "a": "write-table", "b": ("write-table", {"path": "Table.csv"})}
    [fault] = plan_of(
        write_scenario(tmp_path / "s.json", boxes, [["g.signal", "a.data"], ["g.signal", "b.data"]])
    ).faults
    assert "writes" in fault.message


def record(tmp_path, meanwhile=lambda: None):
    format, chunks = signal_stream(np.zeros(256), chunk=128)

    class Chunks(list):
        def __iter__(self):
            yield self[0]
            meanwhile()
            yield self[1]

    return run_box(
        Recorder,
        {"manifest": "m.csv"},
        {"signal": signal_stream([0])._replace(format=format, chunks=Chunks(chunks))},
        out=tmp_path,
    )


@pytest.mark.parametrize(("closed_in_time", "listing"), [(True, "m.csv"), (False, "m-2.csv")])
def test_a_manifest_that_is_open_does_not_end_an_acquisition(closed_in_time, listing, tmp_path, opened):
    Path("m.csv").write_text("file,label,subject\nold.xdf,task,s0\n")
    opened.add("m.csv")
    result = record(tmp_path, opened.clear if closed_in_time else lambda: None)
    assert "samples   256" in invoke("inspect", "recording-s1-rest.xdf").stdout
    assert Path(listing).read_text().splitlines()[1:] == ["old.xdf,task,s0", "recording-s1-rest.xdf,rest,s1"]
    assert "open in another program" in result.messages[0]
    assert closed_in_time or "m-2.csv" in result.messages[-1]


def test_a_manifest_on_another_drive_lists_whole_paths(tmp_path, monkeypatch):
    monkeypatch.setattr(os.path, "relpath", lambda path, start: ntpath.relpath(f"D:{path}", f"C:{start}"))
    record(tmp_path)
    assert (
        Path("m.csv").read_text().splitlines()[1]
        == f"{(tmp_path / 'recording-s1-rest.xdf').as_posix()},rest,s1"
    )


def type_in(monkeypatch, keys):
    typed = iter(keys)
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(getwche=lambda: next(typed, "")))


def test_arrows_and_function_keys_give_no_marker(monkeypatch):
    pressed = []
    type_in(monkeypatch, "a\xe0H\x00;b")
    with forwarding_keys(pressed.append):
        until(lambda: "b" in pressed)
    assert pressed == ["a", "b"]


def test_ctrl_c_stops_a_run_that_listens_to_keys(tmp_path, monkeypatch):
    boxes = {"g": ("signal-generator", {"duration": 20}), "k": "keyboard-markers"}
    type_in(monkeypatch, "\x03")
    result = invoke(
        "run", write_scenario(tmp_path / "s.json", boxes, [["g.signal", "k.signal"]]), "--realtime"
    )
    assert (result.exit_code, "stopped before its end" in result.stderr) == (1, True)


def test_closing_the_console_stops_the_run_and_windows_waits_for_its_files(tmp_path, monkeypatch):
    handlers, seen = [], []
    kernel = SimpleNamespace(SetConsoleCtrlHandler=lambda handler, add: handlers.append((handler, add)))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)

    # Windows calls a handler on a thread of its own, and ends the process when that returns.
    closing = threading.Thread(
        target=lambda: seen.extend([handlers[0][0](0), handlers[0][0](2), shown(tmp_path)])
    )

    def close_once():
        if closing.ident is None:
            closing.start()
        time.sleep(0.01)

    with pytest.raises(FlowboxError, match="stopped before its end"):
        tabling(tmp_path, close_once, duration=100).run(chunk=1)
    closing.join()
    assert seen == [False, True, ["s.json", "table.partial.csv"]]
    assert [add for _, add in handlers] == [True, False]


def test_ctrl_break_is_a_stop(monkeypatch):
    monkeypatch.setattr(signal, "SIGBREAK", 21, raising=False)
    assert system.stop_signals() == [signal.SIGINT, signal.SIGTERM, 21]

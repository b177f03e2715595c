"""Lua scripts: their time, their files, and what is closed to them."""

import json
import re
from itertools import pairwise

import numpy as np
import pytest

from flowbox import Event, Events, EventsFormat, Flow, InputError
from flowbox.testing import Stream, run_box
from flowbox_boxes.events.lua import process
from flowbox_boxes.events.lua.box import LuaScript
from support import ORIGIN, invoke, signal_stream

pytest.importorskip("lupa")

ECHO = """
function initialize(box)
  dofile(box:get_config("${Path_Data}") .. "/plugins/stimulation/lua-stimulator-stim-codes.lua")
  box:set_filter_mode(1)
  wanted = _G[box:get_setting(2)]
end
function process(box)
  while box:keep_processing() do
    for input = 1, box:get_input_count() do
      for _ = 1, box:get_stimulation_count(input) do
        local code, date = box:get_stimulation(input, 1)
        box:remove_stimulation(input, 1)
        if code == wanted then box:send_stimulation(1, input, date, 0) end
        box:send_stimulation(2, code, box:get_current_time() + box:get_setting(3), 0.5)
      end
    end
    box:sleep()
  end
end
"""


def run(folder, text, inputs=None, seed=0, **settings):
    folder.mkdir(exist_ok=True)
    (folder / "s.lua").write_text(text)
    inputs = inputs or {"signal": signal_stream(np.zeros(256))}
    return run_box(LuaScript, {"script": folder / "s.lua", **settings}, inputs, out=folder, seed=seed)


def once(body):
    return f"function process(box)\n{body}\nend"


def sent(result, port="first"):
    return [tuple(event) for chunk in result.chunks[port] for event in chunk.items]


def said(result):
    return " | ".join(result.messages)


def in_steps(step, *events):
    edges = [*np.arange(0, 3, step), 3]
    chunks = [
        Events(tuple(Event(*each) for each in events if since <= each[0] < until), until, ORIGIN)
        for since, until in pairwise(edges)
    ]
    return Stream(EventsFormat(), chunks)


@pytest.mark.parametrize("step", [0.003, 0.37, 3])
def test_a_script_hears_and_answers_in_the_datas_time(tmp_path, step):
    inputs = {
        "events": [in_steps(step, (0.1, "769"), (2.999, "769")), in_steps(step, (1, "770"), (1.5, "go"))]
    }
    inputs["signal"] = signal_stream(np.zeros(300), rate=100, chunk=7)
    (tmp_path / "s.lua").write_text(ECHO)
    settings = {
        "script": tmp_path / "s.lua",
        "values": ["OVTK_GDF_Left", 0.25],
        "inputs": [3, 1],
        "outputs": 2,
    }
    result = run_box(LuaScript, settings, inputs, out=tmp_path)
    assert sent(result) == [(0.1, "3", 0), (2.999, "3", 0)]
    # Each is heard at the first of 128 ticks a second that comes after it.
    assert sent(result, "second") == [(13 / 128 + 0.25, "769", 0.5), (129 / 128 + 0.25, "770", 0.5)]
    assert "not go" in said(result) and "ended before 1 stimulation" in said(result)


def test_chance_follows_the_seed(tmp_path):
    text = once(
        "math.randomseed(0 * os.time()) for n = 1, 40 do box:send_stimulation(1, math.random(1.5, 3.5), 1) end"
    )
    first, again, other = (
        [name for _, name, _ in sent(run(tmp_path, text, seed=seed))] for seed in (1, 1, 2)
    )
    assert first == again != other and set(first) == {"1", "2", "3"}


def test_a_stimulation_in_the_past_is_moved_and_said(tmp_path):
    result = run(
        tmp_path, once("while box:get_current_time() < 1 do box:sleep() end box:send_stimulation(1, 5, 0)")
    )
    assert sent(result) == [(1, "5", 0)] and "in the past" in said(result)


def test_files_in_the_folder_are_read_and_written(tmp_path):
    (tmp_path / "order.txt").write_bytes(b"7 8\r\nnine\r\n")
    (tmp_path / "more.lua").write_text("return 4")
    (tmp_path / "mine.txt").write_text("my notes")
    text = """
    function process(box)
      local file = io.open(box:get_config("${Player_ScenarioDirectory}") .. "/order.txt")
      box:send_stimulation(1, file:read("*n") + file:read("*n") + require("more"), 1)
      log = io.open("logs/log.txt", "w")
      for line in io.lines("order.txt") do log:write("<", line, ">") end
      io.open("mine.txt", "a"):write(", and more")
      while true do box:sleep() end
    end
    function uninitialize(box) io.open("logs/log.txt", "a"):write(box:get_current_time()) end
    """
    assert sent(run(tmp_path, text)) == [(1, "19", 0)]
    assert (tmp_path / "logs/log.txt").read_text() == "<7 8><nine>2"
    assert (tmp_path / "mine.txt").read_text() == "my notes, and more"
    assert [file.read_text() for file in tmp_path.glob(".flowbox-history/*/mine.txt")] == ["my notes"]


def test_a_script_that_fails_keeps_what_it_wrote(tmp_path):
    with pytest.raises(InputError, match="typo"):
        run(tmp_path, once("io.open('answers.csv', 'w'):write('1,left') typo()"))
    assert (tmp_path / "answers.partial.csv").read_text() == "1,left"


def test_slips_are_named(tmp_path):
    body = """box:send_stimulation(1, OVTK_GDF_Lef, 1)
    for n = 1, 1001 do box:log("Info", n) end
    box:log("Error", box:get_config("${Nothing}$core{date} ${CustomConfigurationSuffix${OperatingSystem}}"))"""
    text = said(run(tmp_path, once(body)))
    assert "s.lua:2: the stimulation has no code" in text and "after the first 1000" in text
    assert "${Nothing} is empty" in text and re.search(r"\d{4}\.\d\d\.\d\d \.conf", text)


def test_files_elsewhere_are_closed(tmp_path):
    (tmp_path / "secret.txt").write_text("secret")
    folder = tmp_path / "scenario"
    folder.mkdir()
    (folder / "link.txt").symlink_to(tmp_path / "secret.txt")
    (folder / ".hidden").write_text("secret")
    reads = ["../secret.txt", (tmp_path / "secret.txt").as_posix(), "link.txt", ".hidden"]
    tries = [f'io.open("{name}")' for name in reads] + [
        'io.open("../new.txt", "w")',
        'io.open("C:/a.txt", "w")',
        'io.open("box.py", "w")',
    ]
    result = run(folder, once("".join(f"box:send_stimulation(1, {each} and 1 or 0, 1)\n" for each in tries)))
    assert [name for _, name, _ in sent(result)] == ["0"] * 7
    assert "outside the scenario's folder" in said(result) and not result.files


def test_only_an_openvibe_scenario_opens_its_folder(tmp_path):
    (tmp_path / "other.xml").write_text("<settings/>")
    with pytest.raises(InputError, match="OpenViBE-Scenario"):
        run(tmp_path / "scripts", once(""), scenario=tmp_path / "other.xml")
    (tmp_path / "s.xml").write_text("<OpenViBE-Scenario/>")
    text = once("box:send_stimulation(1, #io.open('other.xml'):read('*a'), 1)")
    assert sent(run(tmp_path / "scripts", text, scenario=tmp_path / "s.xml")) == [(1, "11", 0)]


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        ("os.execute('true')", r"s\.lua:2: os\.execute is not open"),
        ("io.popen('true')", "io.popen is not open"),
        ("getfenv(0).python.eval('1')", "field 'python'"),
        ("debug.getregistry()", "global 'debug'"),
        ("require('socket')", r"socket\.lua does not exist"),
        ("assert(loadstring('\\27Lua'))", "only Lua as text"),
        ("local big = string.rep('x', 1e9)", "limit of 64 MB"),
        ("while true do pcall(string.find, string.rep('a', 99), '.-.-.-.-.-.-.-.-b') end", "box:sleep"),
        ("this is no Lua", r"s\.lua:2"),
    ],
)
def test_what_is_closed_or_broken_ends_the_run_with_its_cause(tmp_path, monkeypatch, body, complaint):
    if "while" in body:
        monkeypatch.setattr(process, "PATIENCE_SECONDS", 0.3)
    with pytest.raises(InputError, match=complaint):
        run(tmp_path, once(body))


def test_no_script_runs_without_leave(tmp_path):
    (tmp_path / "s.lua").write_text(once("io.open('ran.txt', 'w'):write('yes')"))
    boxes = {
        "eeg": {"type": "signal-generator"},
        "lua": {"type": "lua-script", "settings": {"script": "s.lua"}},
    }
    path = tmp_path / "s.json"
    path.write_text(json.dumps({"flowbox": 1, "boxes": boxes, "links": [["eeg.signal", "lua.signal"]]}))
    checked, refused = invoke("check", path), invoke("run", path)
    assert (checked.exit_code, refused.exit_code) == (0, 2)
    assert "--allow-scripts" in checked.stderr and "--allow-scripts" in refused.stderr
    with pytest.raises(InputError, match="runs the script"):
        Flow(path).run()
    assert not (tmp_path / "ran.txt").exists()
    assert invoke("run", path, "--allow-scripts").exit_code == 0
    assert (tmp_path / "ran.txt").read_text() == "yes"


def test_an_event_that_comes_late_is_passed_on_with_its_own_time(tmp_path):
    late = Stream(EventsFormat(), [Events((), 1, ORIGIN), Events((Event(0.5, "769"),), 2, ORIGIN)])
    inputs = {"signal": signal_stream(np.zeros(256), chunk=8), "events": [late]}
    assert sent(run(tmp_path, ECHO, inputs, values=["OVTK_GDF_Left", "0"], outputs=2)) == [(0.5, "1", 0)]

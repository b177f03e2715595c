"""OpenViBE's BCI tutorials, from acquisition to replay, with the simulated person and short scripts of our own."""

import json
import re
import shutil

import pytest

from flowbox.scenario.file import dumps, import_openvibe
from support import invoke

pytest.importorskip("lupa")

EACH_EVENT = """
function each_event(box, input, act)
  for _ = 1, box:get_stimulation_count(input) do
    local code, date = box:get_stimulation(input, 1)
    box:remove_stimulation(input, 1)
    act(code, date)
  end
end
"""
SCRIPTS = {
    "motor-imagery-bci-graz-stimulator": """
    function process(box)
      for trial = 0, 15 do
        box:send_stimulation(1, trial % 2 == 0 and OVTK_GDF_Left or OVTK_GDF_Right, 1 + 5 * trial, 0)
        box:send_stimulation(1, OVTK_GDF_Feedback_Continuous, 2 + 5 * trial, 0)
        box:send_stimulation(1, OVTK_GDF_End_Of_Trial, 5.5 + 5 * trial, 0)
      end
    end""",
    "motor-imagery-bci-epoch-selector": """
    function on_event(box, code, date)
      if code == OVTK_GDF_Left or code == OVTK_GDF_Right then
        box:send_stimulation(1, OVTK_GDF_Correct, date + 0.5, 0)
        box:send_stimulation(1, OVTK_GDF_Incorrect, date + 4.5, 0)
      end
    end""",
    "p300-speller-launch": "function process(box) box:send_stimulation(1, _G[box:get_setting(2)], 0.5, 0) end",
    "p300-speller-target": """
    letter = 0
    function on_event(box, code, date)
      if code == OVTK_StimulationId_RestStart then
        box:send_stimulation(1, OVTK_StimulationId_Label_01 + letter, date + 0.2, 0)
        box:send_stimulation(1, OVTK_StimulationId_Label_07 + letter, date + 0.2, 0)
        letter = letter + 1
      end
    end""",
    "p300-speller-filter-flash": "opens, closes = OVTK_StimulationId_SegmentStart, OVTK_StimulationId_SegmentStop",
    "p300-speller-filter-target": "opens, closes = OVTK_StimulationId_RestStart, OVTK_StimulationId_RestStop",
    "p300-speller-accumulator": """
    function process(box)
      local flashes, votes, is_in_trial = {}, nil, false
      local function best(first)
        local found = first
        for code = first, first + 5 do found = (votes[code] or 0) > (votes[found] or 0) and code or found end
        return found
      end
      while box:keep_processing() do
        each_event(box, 2, function(code)
          if code == OVTK_StimulationId_TrialStart then votes, is_in_trial = {}, true end
          if code == OVTK_StimulationId_TrialStop then is_in_trial = false end
          if is_in_trial and code > 0x8100 and code < 0x8200 then table.insert(flashes, code) end
        end)
        each_event(box, 1, function(code)
          local flash = table.remove(flashes, 1)
          votes[flash] = (votes[flash] or 0) + (code == OVTK_StimulationId_Target and 1 or 0)
        end)
        if votes and not is_in_trial and #flashes == 0 then
          box:send_stimulation(1, best(OVTK_StimulationId_Label_01), box:get_current_time(), 0)
          box:send_stimulation(2, best(OVTK_StimulationId_Label_07), box:get_current_time(), 0)
          votes = nil
        end
        box:sleep()
      end
    end""",
}
USUAL = """
function on_event(box, code, date)
  if code == opens or code == closes then is_open = code == opens end
  if is_open and code > 0x8100 and code < 0x8200 then box:send_stimulation(1, code, date, 0) end
end
function process(box)
  while box:keep_processing() do
    each_event(box, 1, function(code, date) on_event(box, code, date) end)
    box:sleep()
  end
end
"""
SHORT_SPELLING = {"letters": 3, "repetitions": 6, "flash": 0.1, "dark": 0.05, "between_repetitions": 0}


@pytest.fixture
def tutorial(data, tmp_path):
    """Gives a function that runs a step of the tutorial on a simulated person or a recording, and gives its words."""

    def run(folder, step, *options, person=None, recording=""):
        if not (tmp_path / "p300-speller-launch.lua").exists():
            examples = data / "openvibe/scenarios/bci-examples" / folder
            for file in examples.iterdir():
                shutil.copyfile(file, tmp_path / file.name)
            for name, text in SCRIPTS.items():
                (tmp_path / f"{name}.lua").write_text(EACH_EVENT + USUAL + text)
        [path] = tmp_path.glob(f"*{step}.xml")
        imported = import_openvibe(path, tmp_path)
        assert not imported.unsupported
        content = json.loads(dumps(imported.document))
        for box in content["boxes"].values():
            if box["type"] == "openvibe-client":
                box |= {"type": "simulated-person", "settings": person}
            elif box["type"] == "recordings":
                box["settings"]["path"] = str(
                    next(file for file in tmp_path.rglob("*.xdf") if recording in file.name)
                )
            elif box["type"] == "flash-sequence":
                box["settings"] |= SHORT_SPELLING | {"between_letters": 1}
        path.with_suffix(".json").write_text(json.dumps(content))
        result = invoke("run", path.with_suffix(".json"), "--allow-scripts", *options)
        assert result.exit_code == 0 and "not made as the model's" not in result.stderr, result.stderr
        return result.stdout + result.stderr

    return run


def test_motor_imagery_with_csp(tutorial, tmp_path):
    folder, person = "motor-imagery-CSP", {"duration": 82}
    tutorial(folder, "1-acquisition", person=person)
    tutorial(folder, "2-train-CSP")
    assert "learnt from the same recordings" in tutorial(folder, "3-classifier-trainer")
    tutorial(folder, "4-online", person={"duration": 22})
    scores = {
        re.search(
            r"(\d+) of (\d+) answers", tutorial(folder, "5-replay", "--chunk", chunk, recording="online")
        ).groups()
        for chunk in (50, 9999)
    }
    [(right, count)] = scores
    assert int(count) == 4 * 49 and int(right) > 0.7 * int(count)
    other = invoke("check", tmp_path / "mi-csp-5-replay.json", "--set", "temporal-filter.low=9")
    assert "has low 9 Hz, not 8 Hz" in other.stderr


def test_p300_with_xdawn(tutorial):
    folder = "p300-speller-xDAWN"
    tutorial(folder, "1-acquisition", person={})
    tutorial(folder, "2-train-xDAWN")
    assert "By stretch of time" in tutorial(folder, "3-train-classifier")
    assert "spelt AHO for AHO" in tutorial(folder, "4-online", person={})
    assert "spelt AHO for AHO" in tutorial(folder, "5-replay", recording="online")

import subprocess
import sys
from importlib.metadata import EntryPoint, entry_points

from flowbox.plugins import registry


def test_a_broken_or_clashing_plugin_is_reported_and_the_rest_load(tmp_path, monkeypatch):
    (tmp_path / "broken_plugin.py").write_text("raise RuntimeError('no amplifier')")
    (tmp_path / "good_plugin.py").write_text(
        "from flowbox import Box\nclass Lda(Box): pass\nclass EEGGain(Box): pass"
    )
    monkeypatch.syspath_prepend(tmp_path)
    group = registry.ENTRY_POINT_GROUP
    entries = [EntryPoint("Mine", name, group) for name in ("broken_plugin", "good_plugin")]
    monkeypatch.setattr(registry, "entry_points", lambda group: [*entries, *entry_points(group=group)])
    found = registry.installed.__wrapped__()
    assert found.categories["eeg-gain"] == "Mine"
    assert found.boxes["lda"].__module__.startswith("flowbox_boxes")
    assert "no amplifier" in found.problems[0]
    assert "Box 'lda' of good_plugin is left out" in found.problems[1]


def test_checking_a_scenario_imports_no_heavy_library():
    code = (
        "import sys; from flowbox.cli.checking import check_scenario; check_scenario('alcohol-dose', {}, None);"
        "print({'sklearn', 'scipy', 'numba', 'polars', 'matplotlib', 'mne', 'torch', 'PySide6'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("set()\n")

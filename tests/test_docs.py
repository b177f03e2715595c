"""The manual's code runs, its commands are real, and its links lead somewhere."""

import re
import runpy
import shlex

import pytest
import typer

from flowbox.cli import app
from flowbox.scenario.file import shipped_scenarios
from support import ROOT, blocks, invoke

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", ["python.md", "writing-a-box.md"])
def test_the_python_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "guide"}
    exec("\n".join(blocks(page, "python")), names)
    for name, item in list(names.items()):
        if name.startswith("test_"):
            item()
    assert {"flow", "test_line_length"} & names.keys()


def test_every_import_works_and_so_do_those_of_the_released_manual():
    lines = {line for page in PAGES for line in re.findall(r"^from flowbox.*", page.read_text("utf-8"), re.M)}
    lines.add("from flowbox_boxes.learners.ge.estimator import GEClassifier")
    lines.add("from flowbox_boxes.learners.ge.grammar import shipped_grammar")
    names = {}
    exec("\n".join(lines), names)
    assert {"Flow", "GEClassifier", "shipped_grammar"} <= names.keys()


def test_the_example_scenario_runs(tmp_path):
    (tmp_path / "s.json").write_text(blocks("scenarios.md", "json")[0])
    assert invoke("run", tmp_path / "s.json").exit_code == 0 and (tmp_path / "features.csv").exists()


def test_every_command_parses_and_every_scenario_takes_its_settings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    lines = set(re.findall(r"(?:^|`|bin/)flowbox ([a-z][^`\n#>]*)", text, re.M))
    commands = typer.main.get_command(app).commands
    for name, *arguments in map(shlex.split, lines):
        assert name in commands
        if arguments and arguments[0] in shipped_scenarios():
            given = commands[name].make_context(name, list(arguments)).params
            settings = [
                f"--set={each}"
                for each in given.get("overrides") or ()
                if not each.startswith(("data=", "channels="))
            ]
            result = invoke("check", arguments[0], *settings)
            assert (
                result.exit_code == 0
                or "model.flowbox does not exist" in result.stderr
                or "pip install" in result.stderr
            )
    assert len(lines) > 20


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_readme_lists_the_page(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert page == PAGES[0] or f"docs/{page.name}" in PAGES[0].read_text("utf-8")


def test_the_box_reference_is_up_to_date():
    lines = runpy.run_path(ROOT / "docs/make_reference.py")["lines"]
    assert (ROOT / "docs/boxes.md").read_text("utf-8") == "\n".join(lines()) + "\n", (
        "run python docs/make_reference.py"
    )

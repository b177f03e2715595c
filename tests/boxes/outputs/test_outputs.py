import base64
import csv
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from flowbox import Report
from flowbox.errors import ScenarioError
from flowbox.streams.formats import ReportFormat
from flowbox.streams.sections import Bars, Confusion, Curves, Listing, Table
from flowbox.testing import Stream, run_box
from flowbox_boxes.outputs import WriteReport, WriteTable
from support import feature_stream, invoke
from writers import write_reporting


def test_a_table_holds_provenance_exact_numbers_and_no_formulas(tmp_path):
    data = np.random.default_rng(0).normal(size=(2, 2))
    run_box(WriteTable, {}, {"data": feature_stream([("=cmd()", "-1", data)])}, out=tmp_path)
    header, *lines = csv.reader((tmp_path / "table.csv").read_text().splitlines())
    assert header == ["subject", "recording", "simulated", "trial", "start", "end", "label", "f0", "f1"]
    assert lines[1][:7] == ["'=cmd()", "r0", "no", "", "1.0", "2.0", "-1"]
    assert (np.array([line[7:] for line in lines], float) == data).all()


def test_a_table_replaces_an_earlier_table_but_never_a_recording(tmp_path):
    given = {"data": feature_stream([("s", "x", np.ones((2, 2)))])}
    for _ in range(2):
        run_box(WriteTable, {}, given, out=tmp_path)
    (tmp_path / "table.csv").write_text("time,O1\n0,1\n")
    with pytest.raises(ScenarioError, match="so it is kept"):
        run_box(WriteTable, {}, given, out=tmp_path)


def test_a_page_is_self_contained_and_users_text_stays_text(tmp_path):
    text = r"<script>alert(1)</script> $\broken$"
    sections = (
        Listing(text, text, text),
        Confusion(text, "", (text,), [[0]]),
        Bars(text, "", (text,), {text: [0.5]}, 0.5),
        Curves(text, "", text, text, {text: ([0, 1], [0, 1])}),
    )
    report = Report((text,), Table(text, text, (text,), ((text,),)), (text,), sections)
    run_box(WriteReport, {}, {"report": Stream(ReportFormat(), [report])}, out=tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}


def test_a_report_keeps_a_scenario_of_the_same_name(tmp_path):
    (tmp_path / "report.json").write_text('{"flowbox": 1}')
    with pytest.raises(ScenarioError, match="is no such result of Flowbox's, so it is kept"):
        run_box(WriteReport, {}, {"report": Stream(ReportFormat(), [Report(())])}, out=tmp_path)


def test_a_control_character_reaches_neither_the_terminal_nor_the_page(tmp_path):
    scenario = write_reporting(tmp_path / "s.json")
    result = invoke("run", scenario, "--set", "lda.name=red\x1b[31m\x00", "--out", tmp_path / "o\x1b[2J")
    page = next(tmp_path.glob("o*/report.html")).read_text("utf-8")
    charts = re.findall(r"svg\+xml;base64,([^\"]+)", page)
    assert "red\ufffd[31m" in result.stdout and "\x1b" not in result.stdout + result.stderr + page
    assert any(
        "red" in "".join(ElementTree.fromstring(base64.b64decode(chart)).itertext()) for chart in charts
    )
    assert "\x1b" not in invoke("run", scenario, "--set", "\x1b[2J=1").stderr

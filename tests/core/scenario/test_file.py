import json

import jsonschema
import pytest

from flowbox import InputError
from flowbox.plugins.registry import installed
from flowbox.scenario.document import json_schema
from flowbox.scenario.file import dumps, load_scenario, parse, shipped_metaboxes, shipped_scenarios
from support import FIXTURES, plan_of

SHIPPED = [*shipped_scenarios().values(), *shipped_metaboxes().values()]


@pytest.fixture(scope="module")
def validator():
    schema = json_schema(installed())
    kind = jsonschema.validators.validator_for(schema)
    kind.check_schema(schema)
    return kind(schema)


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_shipped_files_are_as_flowbox_writes_them_and_fit_the_schema(path, validator):
    text = path.read_text("utf-8")
    assert dumps(parse(text, path.name)) == text
    validator.validate(json.loads(text))


@pytest.mark.parametrize("settings", [{"duration": -1}, {"durration": 1}])
def test_the_schema_knows_each_boxs_settings(settings, validator):
    scenario = {"flowbox": 1, "boxes": {"cut": {"type": "time-epochs", "settings": settings}}}
    with pytest.raises(jsonschema.ValidationError):
        validator.validate(scenario)


def test_format_1_opens_whole(tmp_path):
    path = FIXTURES / "scenario-v1.json"
    assert load_scenario(path).document.as_json() == json.loads(path.read_text())
    plan = plan_of(path, out=tmp_path)
    assert not plan.faults
    assert str(plan.formats[plan.real("features.features")]) == "Features 22"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_opens(tmp_path, encoding):
    (tmp_path / "s.json").write_bytes('{"flowbox": 1,\r\n"title": "Müdigkeit"}'.encode(encoding))
    assert load_scenario(tmp_path / "s.json").document.title == "Müdigkeit"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"flowbox": 1,\n "title": "x",}', "line 2, column 1[45]"),
        (b'{"flowbox": 1, "title": "C:\\data"}', "forward slashes"),
        (b'{"flowbox": 1,\n "title": "M\xfcde"}', "line 2: this is not UTF-8"),
        (b'{"flowbox": 2}', "needs a newer Flowbox"),
        (b"[1]", "is not a scenario"),
        (b"", "not valid JSON"),
        (b'{"flowbox": 1, "boxes": {"a": {"type": "lda"}, "a": {"type": "lda"}}}', "'a' is defined twice"),
        (b'{"flowbox": 1, "boxs": {}}', "Did you mean 'boxes'"),
        (b'{"flowbox": 1, "boxes": {"a": {"type": "lda", "setting": {}}}}', "boxes.a.setting.*'settings'"),
        (b'{"flowbox": 1, "boxes": {"a.b": {"type": "lda"}}}', "only letters"),
        (b'{"flowbox": 1, "links": [["a", "b.c"]]}', r"links\[0\]\[0\]: write a port"),
        (b'{"flowbox": 1, "links": [["a.b"]]}', "write a link as"),
        (b'{"flowbox": 1, "title": NaN}', "not a finite number"),
        (b'{"flowbox": 1, "title": ' + b"[" * 100_000, "nested deeper"),
        (b'{"flowbox": 1, "title": ' + b"[" * 40 + b"]" * 40 + b"}", "nested deeper"),
        (b" " * 10_000_001, "larger than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_the_place(tmp_path, content, message):
    (tmp_path / "s.json").write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_scenario(tmp_path / "s.json")

import io
import math
import subprocess
import sys
import tarfile
import tempfile
import zipfile

import numpy as np
import pytest

from flowbox.box.context import Context, RunState
from flowbox.box.reader import Block
from flowbox.errors import InputError
from flowbox_boxes.reading.datasets import archives
from flowbox_boxes.sources import Recordings


def table(channels="O1,O2", rate=100):
    lines = (f"{n / rate},{n},{-n},{'go' if n in (0, 7, 49) else ''}\n" for n in range(50))
    return f"time,{channels},marker\n" + "".join(lines)


def configured(path, state=None, **settings):
    box = Recordings(Recordings.Settings(path=path, **settings), Context("eeg", state))
    box.configure()
    return box


def origins(box):
    return list(dict.fromkeys(chunk["signal"].origin for chunk in box.chunks()))


def tarred(files):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        for name, payload in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(payload)
            archive.addfile(member, io.BytesIO(payload))
    return content.getvalue()


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "set/sub").mkdir(parents=True)
    (tmp_path / "set/a.csv").write_text(table())
    (tmp_path / "set/sub/b.csv").write_text(table("O2,O1"))
    return tmp_path / "set"


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    return tmp_path / "temporary"


@pytest.mark.parametrize("size", [1, 7, 32, None])
def test_chunks_carry_their_events(size, folder):
    chunks = list(configured(folder / "a.csv", RunState(chunk=size)).chunks())
    np.testing.assert_array_equal(np.hstack([chunk["signal"].data for chunk in chunks])[0], np.arange(50))
    assert max(len(chunk["signal"]) for chunk in chunks) == (size or 50)
    untils = [chunk["events"].until for chunk in chunks]
    assert untils == [*(chunk["signal"].stop / 100 for chunk in chunks[:-1]), math.inf]
    placed = [(event.time, at) for at, chunk in enumerate(chunks) for event in chunk["events"].items]
    assert placed == [(sample / 100, sample // (size or 50)) for sample in (0, 7, 49)]


def test_a_folder_is_matched_by_channel_name_and_protected(folder):
    (folder / "README.txt").write_text("Recorded in 2024.")
    state = RunState()
    box = configured(folder, state)
    assert state.protected == {folder / "a.csv", folder / "sub/b.csv"}
    first, second = (chunk["signal"] for chunk in box.chunks())
    np.testing.assert_array_equal(second.data, first.data[::-1])
    assert (second.origin.recording, second.origin.index) == ("sub/b.csv", 1)
    said = [text for _, _, text in box.context.messages]
    assert sum("README.txt" in text for text in said) == sum("Channels" in text for text in said) == 1


@pytest.mark.parametrize(
    ("name", "content", "message", "setting"),
    [
        ("c.csv", table(rate=200), "is at 200 Hz", "rate"),
        ("c.csv", table("O1,Cz"), "lacks O2", "channels"),
        ("c.csv", "", "is empty or damaged", "path"),
        ("c.csv", "time,O1,O2\n", "has no rows", "path"),
        ("c.edf", "nonsense", "is empty or damaged", "path"),
    ],
    ids=range(5),
)
def test_a_recording_that_does_not_fit_is_named(name, content, message, setting, folder):
    (folder / name).write_text(content)
    with pytest.raises(InputError, match=f"{name} {message}") as caught:
        origins(configured(folder))
    assert caught.value.setting == setting


MANIFEST = "file,label,subject,group\na.csv,müde,1,x\nsub/b.csv,wach,2,y\n"


@pytest.mark.parametrize(
    "content",
    [
        MANIFEST.encode(),
        MANIFEST.encode("utf-8-sig"),
        MANIFEST.replace(",", "\t").encode("utf-16"),
        ("My study, 2024\n\n" + MANIFEST.replace(",", ";").replace("\n", "\r\n;;;\r\n")).encode(),
        MANIFEST.replace(",", " , ").replace("file", "File").replace("group", "GROUP").encode(),
        MANIFEST.replace("sub/b.csv", "Sub\\B.CSV").encode(),
        MANIFEST.replace("sub/b.csv", "C:\\Users\\me\\sub\\b.csv").encode(),
    ],
    ids=range(7),
)
def test_manifests_as_people_save_them(content, folder):
    (folder / "manifest.csv").write_bytes(content)
    for path in (folder, folder / "manifest.csv"):
        assert [(o.recording, o.label, o.subject, o.extra) for o in origins(configured(path))] == [
            ("a.csv", "müde", "1", {"group": "x"}),
            ("sub/b.csv", "wach", "2", {"group": "y"}),
        ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MANIFEST + "aa.csv,wach,3,z", r"line 4: .*aa\.csv does not exist\. Did you mean"),
        (MANIFEST + "sub/../a.csv,wach,3,z", "line 4: .*twice, first on line 2"),
        (MANIFEST.removesuffix("ch,2,y\n"), "line 3: this row has 2 cells"),
        ("file,label,subject\n", "lists no files"),
    ],
    ids=range(4),
)
def test_faults_of_a_manifest_name_the_line(content, message, folder):
    (folder / "manifest.csv").write_text(content, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        configured(folder)


def test_a_manifest_without_a_file_column_is_told_so(folder):
    (folder / "list.csv").write_text("recording,label,subject\na.csv,awake,s1\n")
    with pytest.raises(InputError, match="'file' column"):
        configured(folder / "list.csv")


def test_a_code_page_is_asked_for(folder):
    (folder / "manifest.csv").write_text(MANIFEST, encoding="cp1252")
    with pytest.raises(InputError, match="line 2") as caught:
        configured(folder)
    assert caught.value.setting == "encoding"
    assert origins(configured(folder, encoding="cp1252"))[0].label == "müde"


def test_labels_that_differ_in_case_are_one_class(folder):
    (folder / "manifest.csv").write_text("file,label\na.csv,Awake\nsub/b.csv,awake\n")
    assert [origin.label for origin in origins(configured(folder))] == ["Awake", "Awake"]


def test_nested_archives_leave_nothing_behind(tmp_path, temporary):
    with zipfile.ZipFile(tmp_path / "set.zip", "w") as archive:
        for name in ("p1", "p2"):
            archive.writestr(f"{name}.tar.gz", tarred({"a.csv": table().encode()}))
    box = configured(tmp_path / "set.zip")
    assert not list(temporary.iterdir())
    assert [origin.recording for origin in origins(box)] == ["p1.tar.gz/a.csv", "p2.tar.gz/a.csv"]
    next(box.chunks())
    box.close()
    assert not list(temporary.iterdir())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (tarred({"../a.csv": b"1"}), "outside its folder"),
        (tarred({"..\\a.csv": b"1"}), "outside its folder"),
        (tarred({"manifest.csv": b"file\n../../set/a.csv\n"}), "outside the archive"),
        (tarred({"inner.tgz": tarred({"a.csv": bytes(200_000)})}), "expands beyond"),
        (tarred({"a.tgz": tarred({"b.tgz": tarred({"c.tgz": tarred({})})})}), "deeper"),
        (tarred({"a.csv": table().encode()})[:-60], "cannot unpack"),
        (tarred({"a.csv": b"O1,O2\n1,2\n"}), r"set\.tgz.a\.csv: it states no rate"),
    ],
    ids=range(7),
)
def test_bad_archives_are_refused(content, message, folder, temporary, monkeypatch):
    monkeypatch.setattr(archives, "MOST_BYTES", 100_000)
    (folder / "set.tgz").write_bytes(content)
    with pytest.raises(InputError, match=message):
        configured(folder / "set.tgz")
    assert not list(temporary.iterdir())


@pytest.mark.parametrize(
    ("name", "gaps"),
    [("muse-mental-state/subjectb-relaxed-2.csv", 9), ("epoc-drowsiness/drowsy_3.csv", 2)],
)
def test_real_gaps_stay_unless_set_otherwise(name, gaps, data):
    def lost_seconds(**settings):
        box = configured(data / name, **settings)
        signals = [chunk["signal"] for chunk in box.chunks()]
        lost = np.subtract([signal.start for signal in signals[1:]], [signal.stop for signal in signals[:-1]])
        return lost[lost > 0] / box.configure()["signal"].rate

    steps = np.diff(np.loadtxt(data / name, delimiter=",", skiprows=1, usecols=0))
    assert len(lost_seconds()) == gaps
    np.testing.assert_allclose(lost_seconds(), steps[steps > 1], atol=0.07)
    assert not len(lost_seconds(shortest_gap=1000))


def test_importing_loads_no_heavy_library():
    script = "import sys, flowbox_boxes.reading.formats, flowbox_boxes.sources; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not {"edfio", "polars", "scipy", "sklearn", "numba"} & set(loaded.stdout.split())


def test_a_reader_may_fill_one_buffer_again_and_again(folder, monkeypatch):
    buffer = np.empty((2, 10))

    def blocks(reader):
        for start in range(0, 50, 10):
            buffer[:] = np.arange(start, start + 10)
            yield Block(start, buffer)

    box = configured(folder / "a.csv")
    monkeypatch.setattr("flowbox_boxes.sources.recordings.checked_blocks", blocks)
    chunks = list(box.chunks())
    np.testing.assert_array_equal(np.hstack([chunk["signal"].data for chunk in chunks])[0], np.arange(50))

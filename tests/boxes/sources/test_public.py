"""Downloading the public sets, from a server on this machine that holds made-up files."""

import hashlib
import tarfile
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from flowbox import Flow, FlowboxError
from flowbox_boxes.reading.datasets.public import SETS
from recordings import eeg, write_edf
from support import invoke, write_study


@pytest.fixture(autouse=True)
def asked(tmp_path, monkeypatch):
    """The paths that the server was asked for."""
    paths = []

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            paths.append(self.path)

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path / "site")) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("FLOWBOX_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("FLOWBOX_HOME", str(tmp_path / "home"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield paths
        server.shutdown()


def publish(tmp_path, name, place):
    folder, sums = tmp_path / "site" / place, []
    for number, file in enumerate(SETS[name].files):
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        write_edf(folder / file, {"Cz": eeg(1, 100, number)[0]}, 100)
        sums.append(f"{hashlib.sha256((folder / file).read_bytes()).hexdigest()} {file}\n")
    (folder / "SHA256SUMS.txt").write_text("".join(sums))
    return folder


def read(name):
    results = Flow().add("eeg", "recordings", path=f"public:{name}").run()
    return [chunk.origin for chunk in results["eeg.signal"].chunks], " ".join(results.messages)


@pytest.mark.parametrize(
    ("name", "place", "last", "credit"),
    [
        ("eegmat", "files/eegmat/1.0.0", ("Subject35", "arithmetic"), "Zyma"),
        ("eegmmi", "files/eegmmidb/1.0.0", ("S010", ""), "Schalk"),
    ],
)
def test_a_set_is_fetched_once_labelled_and_credited(name, place, last, credit, tmp_path, asked):
    publish(tmp_path, name, place)
    for _ in range(2):
        origins, said = read(name)
        assert ((origins[-1].subject, origins[-1].label), credit in said) == (last, True)
        assert len(asked) == len(origins) + 1


def test_a_check_downloads_nothing(asked):
    result = invoke("check", "mental-state", "--set", "data=public:eegmat")
    assert (result.exit_code, asked) == (0, [])
    assert "Did you mean 'eegmat'" in invoke("check", "mental-state", "--set", "data=public:egmat").stderr


def test_a_wrong_checksum_is_refused_and_the_next_run_goes_on_from_there(tmp_path, asked):
    file = publish(tmp_path, "eegmat", "files/eegmat/1.0.0") / "Subject30_1.edf"
    right = file.read_bytes()
    file.write_bytes(right[:-2] + b"xx")
    with pytest.raises(FlowboxError, match=r"cannot download eegmat.*SHA256"):
        read("eegmat")
    assert len(list((tmp_path / "home/data/eegmat").iterdir())) == 60
    file.write_bytes(right)
    asked.clear()
    assert (len(read("eegmat")[0]), len(asked)) == (72, 13)


def test_an_archive_is_held_to_its_own_checksum(tmp_path):
    archive = tmp_path / "site/ml/machine-learning-databases/eeg-mld/SMNI_CMI_TRAIN.tar.gz"
    archive.parent.mkdir(parents=True)
    with tarfile.open(archive, "w:gz") as packed:
        packed.add(write_study(tmp_path / "study", seconds=2, subjects=1).parent, "study")
    right = archive.read_bytes()
    archive.write_bytes(right[:-8] + b"\0" * 4 + right[-4:])
    with pytest.raises(FlowboxError, match="CRC check failed"):
        read("uci-alcoholism")
    archive.write_bytes(right)
    assert len(read("uci-alcoholism")[0]) == 2


def test_a_server_that_lacks_the_set_is_a_clear_error():
    result = invoke("run", "mental-state", "--set", "data=public:eegmat")
    assert (result.exit_code != 0, "cannot download eegmat" in result.stderr, "404" in result.stderr) == (
        True,
    ) * 3

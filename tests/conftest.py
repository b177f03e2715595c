import os
import signal
import subprocess
import sys
import tempfile
import uuid
from configparser import ConfigParser
from pathlib import Path

import pytest

# Read when Qt and SciPy are first imported. The second lets scikit-learn run all its estimator checks.
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("SCIPY_ARRAY_API", "1")
# The plugins of whoever runs the tests stay out of them.
os.environ["FLOWBOX_HOME"] = os.devnull
os.environ.pop("FLOWBOX_PLUGINS", None)

# Without a valid file, liblsl would broadcast on the network. Child processes inherit this.
LOOPBACK = Path(__file__).resolve().with_name("lsl_loopback.cfg")
_settings = ConfigParser(comment_prefixes=";")
_settings.read_string(LOOPBACK.read_text())
assert (_settings["multicast"]["ResolveScope"], _settings["lab"]["KnownPeers"]) == ("machine", "{127.0.0.1}")
# A session of its own keeps this process from seeing the streams of tests that run beside it.
_own = tempfile.TemporaryDirectory(prefix="flowbox-lsl-")
_config = Path(_own.name, LOOPBACK.name)
_config.write_text(LOOPBACK.read_text().replace("flowbox-tests", f"flowbox-tests-{os.getpid()}"))
os.environ["LSLAPICFG"] = str(_config)

# Under nohup, the runs that tests start would ignore SIGHUP too. A handler, unlike that, is not inherited.
if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is signal.SIG_IGN:
    signal.signal(signal.SIGHUP, lambda number, frame: None)

if "PYTEST_XDIST_WORKER" in os.environ:  # the other cores are busy too
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")


def pytest_unconfigure():
    _own.cleanup()


@pytest.fixture
def name():
    """For a stream, so that no other test's is taken for it."""
    return f"test-{uuid.uuid4().hex[:8]}"


@pytest.fixture
def spawn():
    """Starts Python with some arguments, and kills it after the test."""
    started = []

    def start(*arguments, **options):
        pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen([sys.executable, *map(str, arguments)], **pipes | options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings, which is not part of the repository."""
    folder = os.environ.get("FLOWBOX_TEST_DATA")
    if not folder:
        pytest.skip("needs real recordings: set FLOWBOX_TEST_DATA to their folder")
    assert Path(folder).is_dir(), f"FLOWBOX_TEST_DATA is {folder}, which is not a folder"
    return Path(folder).resolve()

import os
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
os.environ["LSLAPICFG"] = str(LOOPBACK)


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings, which is not part of the repository."""
    folder = os.environ.get("FLOWBOX_TEST_DATA")
    if not folder:
        pytest.skip("needs real recordings: set FLOWBOX_TEST_DATA to their folder")
    assert Path(folder).is_dir(), f"FLOWBOX_TEST_DATA is {folder}, which is not a folder"
    return Path(folder).resolve()

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings, which is not part of the repository."""
    folder = os.environ.get("FLOWBOX_TEST_DATA")
    if not folder:
        pytest.skip("needs real recordings: set FLOWBOX_TEST_DATA to their folder")
    assert Path(folder).is_dir(), f"FLOWBOX_TEST_DATA is {folder}, which is not a folder"
    return Path(folder).resolve()

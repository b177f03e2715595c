import os
from pathlib import Path

import pytest

# Read when Qt and SciPy are first imported. The second lets scikit-learn run all its estimator checks.
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("SCIPY_ARRAY_API", "1")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings, which is not part of the repository."""
    folder = os.environ.get("FLOWBOX_TEST_DATA")
    if not folder:
        pytest.skip("needs real recordings: set FLOWBOX_TEST_DATA to their folder")
    assert Path(folder).is_dir(), f"FLOWBOX_TEST_DATA is {folder}, which is not a folder"
    return Path(folder).resolve()

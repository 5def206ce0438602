import os
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("Agg")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of reference data that may not be redistributed."""
    folder = os.environ.get("PROBFAT_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set PROBFAT_REFERENCE_DATA to the folder that holds reference/ and lab-files/")
    return Path(folder)

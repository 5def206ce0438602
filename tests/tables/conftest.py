import pytest

from probfat.tables import read_tests


@pytest.fixture
def write(tmp_path):
    """Write text, or bytes, to a file."""

    def write(content, name="lab.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def read(write):
    """Read tests from text."""
    return lambda text, **options: read_tests(write(text), **options)

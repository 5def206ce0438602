"""How long a history may be."""

from pathlib import Path

from probfat.errors import InputError

MAX_SAMPLES = 20_000_000  # in one channel: five hours at 1 kHz
MAX_FILE_BYTES = 1_000_000_000
_REMEDY = "Keep only the peaks and valleys of the channels that are needed, which give the same cycles."


def check_sample_count(source: str, samples: int) -> None:
    if samples > MAX_SAMPLES:
        raise InputError(f"{source} has over {MAX_SAMPLES:,} samples, which is the limit for a history. {_REMEDY}")


def check_file_size(path: Path) -> None:
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(
            f"{path.name} is over {MAX_FILE_BYTES / 1e9:g} GB, which is the limit for a history. {_REMEDY}"
        )

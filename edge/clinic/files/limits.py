"""How much is read. docs/files.md states the same."""

from edge.errors import InputError

MIN_RATE_HZ = 100  # for the detector; `inspect` takes any rate
MAX_RATE_HZ = 100_000
MAX_SAMPLES = 100_000_000  # a channel, gaps included: 4.6 days at 250 Hz
MAX_TABLE_MB = 2000
MAX_TABLE_ROWS = 40_000_000
MAX_COLUMNS = 1024
MAX_TEXT_MB = 500  # text that is held whole, such as an unpacked workbook
MAX_CUES = 1_000_000  # in one channel or column
MAX_WORKBOOK_MB = 50
MAX_XDF_MB = 1000
MAX_SIDE_FILE_MB = 20  # events and profiles


def check_samples(name: str, samples: float) -> None:
    if not samples <= MAX_SAMPLES:
        raise too_long(name, f"spans {samples:,.0f} samples a channel, gaps included")


def too_long(name: str, finding: str) -> InputError:
    return InputError(f"{name} {finding}, and the limit is {MAX_SAMPLES:,}. Split it into shorter files.")


def check_size(name: str, size_bytes: int, limit_mb: int, mend: str = "Split it, or save it as EDF or BDF.") -> None:
    if size_bytes > limit_mb * 10**6:
        raise InputError(
            f"{name} holds {size_bytes / 1e6:,.0f} MB, and the limit for its kind is {limit_mb} MB. {mend}"
        )

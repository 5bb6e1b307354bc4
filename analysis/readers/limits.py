"""What the readers refuse, so that no file can exhaust memory or time."""

from analysis.errors import InputError

MB = 1_000_000

MAX_FILE_BYTES = 1_500 * MB
MAX_UNPACKED_BYTES = 1_500 * MB
MAX_PACKING_RATIO = 200
ALWAYS_UNPACKED_BYTES = 20 * MB
MAX_ARCHIVE_MEMBERS = 1_000
MAX_WORKBOOK_BYTES = 200 * MB
MAX_WORKBOOK_CELLS = 5_000_000
MAX_LINE_CHARS = 1_000_000
MAX_LABEL_CHARS = 200
MAX_COLUMNS = 10_000
MAX_CELLS = 300_000_000
MAX_SMALL_TABLE_CELLS = 2_000_000
MAX_XML_BYTES = 200 * MB
MAX_XML_DEPTH = 40
MAX_XML_ELEMENTS_HELD = 1_000_000
MAX_JSON_BYTES = 10 * MB
MAX_SERIES = 20_000
MAX_BAD_ROWS = 100_000
FIRST_YEAR, LAST_YEAR = 1971, 2099
MAX_SPAN_YEARS = 50
MAX_INTERVALS = 50_000_000
MAX_EMPTY_INTERVALS = 10_000_000
MAX_EVENTS = 200_000
MAX_EVENT_DAYS = 31


def check(count: float, limit: int, what: str, fix: str = "Split it into smaller files.") -> None:
    if count > limit:
        raise InputError(f"The file is over the limit of {limit:,} {what}. {fix}")


def check_size(size_bytes: int, limit_bytes: int, what: str) -> None:
    check(size_bytes / MB, limit_bytes // MB, f"MB {what}")

"""Noticing dates whose day and month a spreadsheet has exchanged.

A spreadsheet that expects the other order turns 05/03 into a wrong date, and leaves 25/03 as text.
"""

import pyarrow as pa
import pyarrow.compute as pc

from simulator.demand.records.sampling import RowSample
from simulator.demand.records.spelling import Spelling

ABOVE_TWELVE = r"(?:1[3-9]|[23]\d)"
# A workbook's true dates are read with the year first.
TRUE_DATE = r"^\d{4}-\d\d-\d\d"
TRUE_DATE_THAT_CANNOT_SWAP = rf"^\d{{4}}-\d\d-{ABOVE_TWELVE}"
TEXT_DATE = r"^\d\d?[-/.]\d\d?[-/.]\d\d"
TEXT_DATE_THAT_CANNOT_SWAP = rf"^(?:{ABOVE_TWELVE}[-/.]\d\d?|\d\d?[-/.]{ABOVE_TWELVE})[-/.]\d\d"


def check_swapped_dates(sample: RowSample, spelling: Spelling) -> str | None:
    """A warning if the dates that could be exchanged are true dates, and all the others are text."""
    texts = [text for columns in sample.columns() if (text := columns.text("pickup")) is not None]
    dates = pa.chunked_array(texts, pa.string())

    def count(pattern: str) -> int:
        return pc.sum(pc.match_substring_regex(dates, pattern)).as_py() or 0

    text_count = count(TEXT_DATE)
    if not text_count or not count(TRUE_DATE):
        return None
    if count(TRUE_DATE_THAT_CANNOT_SWAP) or count(TEXT_DATE_THAT_CANNOT_SWAP) < text_count:
        return None
    source = spelling.source
    return (
        f"{source.path.name}: in column {source.name_of('pickup')!r}, days up to the 12th are dates and later days are "
        "text. A spreadsheet has probably exchanged the day and the month of the first kind. Use the original file."
    )

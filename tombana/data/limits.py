"""How much the reader takes. Each limit is well above real use, and is checked before the work."""

from tombana.errors import InputError
from tombana.translation import phrase

MAX_BYTES = 1_000_000_000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 25_000
MAX_REGIONS = 20_000
MAX_DAYS = 20_000
# A report of more than a quarter says nothing of any day, and a rhythm of more than a fortnight
# is believed only where the rows state it.
LONGEST_REPORT, LONGEST_RHYTHM = 92, 14
MAX_GRID = 50_000_000
MAX_COUNT = 10**12
URL_SILENCE_SECONDS = 30.0
URL_TOTAL_SECONDS = 600.0


def require_within(amount: int, limit: int, what: str) -> None:
    """Refuse an `amount` of `what` (bytes, rows, ...) that is past its limit."""
    if amount > limit:
        raise InputError(
            phrase(
                "the data hold more than {limit:,} {what}, which is the limit; split them, or "
                "keep only the part you need",
                limit=limit,
                what=what,
            )
        )

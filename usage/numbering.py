"""Where a telephone number is."""

import hashlib
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from usage.models import Numbering, Place

ABROAD = "ZZ"
TOLL_FREE = (800, 833, 844, 855, 866, 877, 888)
BUILT_IN = Path(__file__).parent / "data" / "area-codes.txt"


@cache
def built_in_area_codes() -> dict[int, str]:
    rows = (line.split() for line in BUILT_IN.read_text().splitlines() if not line.startswith("#"))
    return {int(code): state for state, *codes in rows for code in codes}


@dataclass(frozen=True)
class Places:
    area_codes: dict[int, str]
    exceptions: dict[int, str]  # the NPA-NXXs that lie outside their area code's state

    def of(self, number: int | None) -> str | None:
        """The number's state, if it is known. The store keeps a foreign number as a negative one."""
        if number is None:
            return None
        if number < 0:
            return ABROAD
        return self.exceptions.get(number // 10**4) or self.area_codes.get(number // 10**7)


def version() -> str:
    """Changes whenever a number's place may have, so that the daily sums are calculated again."""
    loaded = Numbering.objects.order_by("pk").values_list("version", flat=True).last() or ""
    return hashlib.sha256(BUILT_IN.read_bytes() + loaded.encode()).hexdigest()[:12]


@lru_cache(maxsize=2)
def _places(version: str) -> Places:
    loaded = dict(Place.objects.values_list("prefix", "state"))
    area_codes = built_in_area_codes() | {int(code): state for code, state in loaded.items() if len(code) == 3}
    exceptions = {
        int(prefix): state
        for prefix, state in loaded.items()
        if len(prefix) == 6 and area_codes.get(int(prefix[:3])) != state and int(prefix[:3]) not in TOLL_FREE
    }
    return Places(area_codes, exceptions)


def places() -> Places:
    """The built-in area codes, with any NANPA tables that were loaded over them."""
    return _places(version())

"""Codes such as entrance_facility_ds1, as people read them."""

import re

INITIALS = re.compile(r"\b(ds[013]|oc\d+|ani|pic|picc|ss7|icb|lata|8yy|sms|pots|stp|fg[abcd]|lnp|cic|lidb|dc|bna)\b")


def in_words(code: str) -> str:
    return INITIALS.sub(lambda found: found[0].upper(), code.replace("_", " ").replace("toll free", "toll-free"))


class Code(str):
    """A page shows it in words. Exports and the API give the code itself."""

    __slots__ = ()

    @property
    def label(self) -> str:
        words = in_words(self)
        return words[:1].upper() + words[1:]

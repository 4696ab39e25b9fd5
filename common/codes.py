"""Codes such as entrance_facility_ds1, as people read them."""

import re
from collections.abc import Mapping

SHORT_NAME = re.compile(r"(?:^|(?<=; ))[\w-]+")
SPELLED_OUT = {
    "toll_free": "toll-free",
    "host_remote": "host-remote",
    "_install$": " installation",
    "_mile$": " mileage",
}
INITIALS = re.compile(r"\b(ds[013]|oc\d+|ani|pic|picc|ss7|icb|lata|8yy|sms|pots|stp|fg[abcd]|lnp|cic|lidb|dc|bna)\b")


def in_words(code: str) -> str:
    for short, words in SPELLED_OUT.items():
        code = re.sub(short, words, code)
    return INITIALS.sub(lambda found: found[0].upper(), code.replace("_", " "))


class Named(str):
    """Text that has codes in it. A page shows its `label`, while exports and the API give the text itself."""

    label: str

    def __new__(cls, text: str, label: str) -> "Named":
        named = super().__new__(cls, text)
        named.label = label
        return named


def named_code(code: str) -> Named:
    words = in_words(code)
    return Named(code, words[:1].upper() + words[1:])


def with_names(text: str, names: Mapping[str, str]) -> Named:
    """A rate's source, with each tariff's name in place of the short name that it starts with."""
    return Named(text, SHORT_NAME.sub(lambda found: names.get(found[0], found[0]), text))


def label_of_text(text: str) -> str:
    return text.label if isinstance(text, Named) else text

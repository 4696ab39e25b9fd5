"""The ways in which the product says no."""

from collections.abc import Iterable


class Refused(Exception):
    """Bad input or a forbidden step. Nothing was changed, and each message is for a person."""

    def __init__(self, messages: str | Iterable[str], field: str | None = None) -> None:
        self.messages = [messages] if isinstance(messages, str) else list(dict.fromkeys(messages))
        self.field = field
        super().__init__("\n".join(self.messages))


class Gap(str):
    """One message of a Missing, which also says what kind of fact is lacking, so that a page can link to its form."""

    lacks: str
    about: dict[str, str]

    def __new__(cls, text: str, lacks: str = "", **about: str) -> "Gap":
        gap = super().__new__(cls, text)
        gap.lacks, gap.about = lacks, about
        return gap


def gaps_in(messages: Iterable[str], lacks: str = "") -> list[Gap]:
    """Those that say what they lack, or only those that lack this."""
    return [one for one in messages if isinstance(one, Gap) and lacks in ("", one.lacks)]


class Missing(Refused):
    """A rate, factor, route or price that a bill needs has not been entered."""


class Overtaken(Exception):
    """Someone else changed the same records first, so the work must be done again."""

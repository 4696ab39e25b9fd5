"""The ways in which the product says no."""

from collections.abc import Iterable


class Refused(Exception):
    """Bad input or a forbidden step. Nothing was changed, and each message is for a person."""

    def __init__(self, messages: str | Iterable[str], field: str | None = None) -> None:
        self.messages = [messages] if isinstance(messages, str) else list(dict.fromkeys(messages))
        self.field = field
        super().__init__("\n".join(self.messages))


class Missing(Refused):
    """A rate, factor, route or price that a bill needs has not been entered."""


class Overtaken(Exception):
    """Someone else changed the same records first, so the work must be done again."""

"""Typed records as the JSON that a database column holds."""

from typing import Any

import msgspec


def as_json(record: object) -> Any:
    """Amounts and dates become text. `msgspec.convert` reads it back."""
    return msgspec.to_builtins(record, enc_hook=str)

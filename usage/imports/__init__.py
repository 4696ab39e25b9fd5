"""The kinds of table that this app loads."""

from usage.imports import feeds, numbering

__all__ = ["feeds", "numbering"]

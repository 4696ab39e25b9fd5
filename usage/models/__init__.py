"""Feeds and layouts, the manifest of the call store, and numbering."""

from usage.models.feeds import Feed, FeedMap, Layout, LayoutColumn
from usage.models.manifest import Batch, CallExport, Part, Upload
from usage.models.numbering import Numbering, Place, RateCenter
from usage.models.tallies import Tally

__all__ = [
    "Batch",
    "CallExport",
    "Feed",
    "FeedMap",
    "Layout",
    "LayoutColumn",
    "Numbering",
    "Part",
    "Place",
    "RateCenter",
    "Tally",
    "Upload",
]

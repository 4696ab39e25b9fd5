"""The blocks that a page is made of, beside Sheet. Each names the template that draws it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from common.sheets import Link


class Panel(Protocol):
    """A Sheet, or any of the blocks below."""

    @property
    def template(self) -> str: ...


@dataclass
class Facts:
    title: str
    rows: Sequence[tuple[str, Any]]
    links: Sequence[Link] = ()
    template = "common/facts.html"


@dataclass
class Alert:
    text: str
    tone: str = "warning"  # or info, success, danger
    links: Sequence[Link] = ()
    template = "common/alert.html"


@dataclass
class Figures:
    """A row of headline numbers."""

    items: Sequence[tuple[str, Any]]
    template = "common/figures.html"


@dataclass
class Chart:
    title: str
    labels: Sequence[Any]
    series: Mapping[str, Sequence[Any]]
    kind: str = "bar"
    unit: str = "$"
    template = "common/chart.html"

    @property
    def data(self) -> str:
        plot = {"labels": self.labels, "series": list(self.series.items()), "kind": self.kind, "unit": self.unit}
        return json.dumps(plot, default=str)


@dataclass
class Custom:
    """A block with a template of its own."""

    template: str
    data: Any


@dataclass
class Columns:
    """Blocks side by side on a wide screen."""

    panels: Sequence[Panel]
    template = "common/columns.html"

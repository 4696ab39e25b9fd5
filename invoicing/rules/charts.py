"""Which account of a chart an amount goes to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase


@dataclass(frozen=True)
class Rule:
    """A blank condition fits everything."""

    code: str
    name: str
    element: str = ""
    jurisdiction: str = ""
    market: str = ""

    def fits(self, code: str, element: str, jurisdiction: str, market: str) -> bool:
        if code != self.code or not fnmatchcase(element, self.element or "*"):
            return False
        return self.jurisdiction in ("", jurisdiction) and self.market in ("", market)

    @property
    def narrowness(self) -> tuple[bool, int, bool, bool]:
        """An element counts most, an exact one over a pattern; then the kind of account; then the jurisdiction."""
        exact = bool(self.element) and not self.element.endswith("*")
        return exact, len(self.element), bool(self.market), bool(self.jurisdiction)


@dataclass(frozen=True)
class Chart:
    names: Mapping[str, str]  # for what no rule fits, by the ledger's code
    rules: Sequence[Rule] = ()

    def account_for(self, code: str, element: str = "", jurisdiction: str = "", market: str = "") -> str:
        fitting = [rule for rule in self.rules if rule.fits(code, element, jurisdiction, market)]
        return max(fitting, key=lambda rule: rule.narrowness).name if fitting else self.names[code]

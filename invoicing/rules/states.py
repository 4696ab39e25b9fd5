"""An account is billed only for offices in the state of its tariff."""

from collections.abc import Iterable

from common.errors import Gap
from invoicing.rules.facts import Facts
from invoicing.rules.lines import Line, Rated


def check_states(facts: Facts, lines: Iterable[Line], rated: Rated) -> None:
    """A state that was entered holds the bill. One that is only read from the CLLI gives a warning."""
    charged = {(line.office, line.first_day) for line in lines if line.first_day and not line.corrects_id}
    for clli, day in sorted(charged):
        if clli not in facts.sites:
            continue
        site, book = facts.site(clli, day), facts.plan(day).pricer.book
        if not (site.state and book.state) or site.state == book.state:
            continue
        fix = f"Give its calls and services to an account under a {site.state} tariff, or correct the office's state."
        if site.state_entered:
            words = f"{clli} is in {site.state}, but {book.name} is filed in {book.state}. {fix}"
            rated.missing.append(Gap(words, "office", clli=clli))
        else:
            rated.warn(f"By its CLLI, {clli} is in {site.state}, but {book.name} is filed in {book.state}. {fix}")

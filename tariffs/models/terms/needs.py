"""What each term needs of the others before it can take effect."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Terms = Any  # the model, which imports this module


@dataclass(frozen=True)
class Need:
    """If one of these fields is set, `met` must hold."""

    fields: tuple[str, ...]
    met: Callable[[Terms], bool]
    reason: str


def _compounds(terms: Terms) -> bool:
    return terms.late_method == "compound_daily"


# Without these, a bill or a deadline would contradict what was entered.
NEEDS = [
    Need(
        ("unidentified_floor",),
        lambda terms: terms.terminating_method == "call_by_call",
        "The floor applies only if terminating calls are split call by call.",
    ),
    Need(("late_daily_factor",), _compounds, "A daily factor is used only if late charges are compounded daily."),
    Need(
        ("late_percent",),
        lambda terms: not _compounds(terms),
        "Late charges that are compounded daily take the daily factor, so leave this 0.",
    ),
    Need(
        ("late_method",),
        lambda terms: not _compounds(terms) or terms.late_daily_factor is not None,
        "Late charges that are compounded daily need the daily factor.",
    ),
    Need(
        ("dispute_months",),
        lambda terms: terms.dispute_days is None,
        "Enter the time limit for claims in days or in months, not both.",
    ),
    Need(
        ("maintenance_hours",),
        lambda terms: terms.bars_maintenance,
        "Maintenance is credited whatever its length, unless credit for it is barred.",
    ),
    Need(
        ("act_of_god_hours",),
        lambda terms: not terms.bars_act_of_god,
        "Causes beyond the company's control earn no credit at all, so no hours can be taken off.",
    ),
    Need(
        ("advance_to_months", "advance_from_months"),
        lambda terms: terms.advance_from_months <= terms.advance_to_months,
        "No order could be placed between these two limits.",
    ),
]

# These only qualify another term. Files of earlier releases may set them to no effect,
# so a file gets only a warning, while the form refuses.
QUALIFIERS = [
    Need(
        ("late_method",),
        lambda terms: _compounds(terms) or terms.late_percent > 0,
        "There is no late payment charge to accrue.",
    ),
    Need(
        ("dispute_from",),
        lambda terms: terms.dispute_days is not None,
        "This applies only if the time limit for claims is in days.",
    ),
    Need(
        ("receipt_days",),
        lambda terms: terms.dispute_from == "receipt",
        "This applies only if the days for a claim run from receipt.",
    ),
    Need(
        ("interest_compounds", "interest_grace_days", "interest_on_corrections"),
        lambda terms: terms.interest_percent > 0,
        "Enter the interest on overpayments first.",
    ),
    Need(
        ("call_in_discount",),
        lambda terms: terms.call_in_term,
        "This applies only if the rest of a contract's term may be declared due.",
    ),
    Need(
        ("deposit_interest_days",),
        lambda terms: terms.deposit_interest_percent > 0,
        "Enter the interest on deposits first.",
    ),
    Need(
        ("third_party_if_credited",),
        lambda terms: terms.bars_third_party,
        "Failures caused by others are credited anyway.",
    ),
    Need(
        ("merge_hours",),
        lambda terms: terms.merge_minutes is not None,
        "Enter how many minutes interruptions must last to count as one.",
    ),
    Need(
        ("cancel_contract_only",),
        lambda terms: terms.cancel_outage_hours is not None or terms.cancel_credit_hours is not None,
        "Enter the hours after which a customer may cancel.",
    ),
    Need(
        ("advance_from_months", "advance_to_months", "advance_trunks", "advance_bhmc", "advance_due_days"),
        lambda terms: terms.advance_payment != "none",
        "The tariff has no advance orders.",
    ),
]

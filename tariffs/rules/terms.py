"""The terms that rules read. Each field is explained on the model of the same name."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from typing import Any

from common.dates import DAY, Month, add_days, next_business_day
from common.money import plain


@dataclass(frozen=True)
class JurisdictionTerms:
    originating_method: str
    terminating_method: str
    use_lrn: bool
    originating_chain: str
    terminating_chain: str
    toll_free_chain: str
    default_piu: int | None
    factor_starts: str
    report_days: int
    report_business_days: bool
    jurisdiction_section: str
    minutes_section: str
    audit_swing: int | None = None
    unidentified_floor: Decimal | None = None
    pvu_method: str = "filed"
    local_share_first: bool = False
    factor_decimals: bool = False

    def counts_from(self, received: date) -> date:
        """The first bill date on which a report counts (Horizon 2.9.2(G), the others 2.3.3(E))."""
        return received + DAY if self.factor_starts == "next_bill" else Month.of(received).plus(1).first

    def report_due(self, quarter: Month) -> date:
        return add_days(quarter.first, self.report_days, business=self.report_business_days)


@dataclass(frozen=True)
class TermDiscount:
    months: int
    percent: Decimal


@dataclass(frozen=True)
class MonthlyTerms:
    minimum_days: int
    constructive_exempt: bool
    monthly_section: str
    proration: str = "thirty_days"
    special_access_percent: int = 10
    term_discounts: tuple[TermDiscount, ...] = ()
    usage_minimum: Decimal = Decimal(0)
    usage_minimum_section: str = ""

    def term_discount(self, months: int) -> TermDiscount | None:
        """The longest plan that a term of this many months reaches."""
        reached = [plan for plan in self.term_discounts if plan.months <= months]
        return max(reached, key=lambda plan: plan.months, default=None)


@dataclass(frozen=True)
class PaymentTerms:
    due_days: int
    due_on_business_day: bool
    late_percent: Decimal
    late_method: str
    returned_check_fee: Decimal
    bank_fee_if_more: bool
    lost_dispute_days: int | None
    interest_percent: Decimal
    interest_compounds: bool
    interest_grace_days: int
    interest_on_corrections: bool
    payment_section: str
    late_section: str
    returned_check_section: str
    interest_section: str
    back_billing_months: int | None = None
    late_daily_factor: Decimal | None = None

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "PaymentTerms":
        """The terms that an invoice keeps as JSON, in which exact numbers are text."""
        exact = ("late_percent", "returned_check_fee", "interest_percent", "late_daily_factor")
        numbers = {name: Decimal(stored[name]) for name in exact if stored.get(name) is not None}
        return cls(**{**stored, **numbers})

    @property
    def late_rate(self) -> str:
        """The late payment charge in words, or blank if there is none."""
        if self.late_method == "compound_daily" and self.late_daily_factor:
            return f"{plain(self.late_daily_factor * 100)}% a day, compounded daily"
        return f"{plain(self.late_percent)}% a month" if self.late_percent else ""

    def due_date(self, bill_date: date) -> date:
        due = add_days(bill_date, self.due_days)
        return next_business_day(due) if self.due_on_business_day else due


@dataclass(frozen=True)
class CreditStep:
    from_minutes: int
    exclusive: bool
    days: Decimal
    days_per_full_day: Decimal
    counted_after_hours: int
    days_per_block: Decimal
    block_hours: int
    by_the_hour: str
    multiplier: Decimal = Decimal(1)


@dataclass(frozen=True)
class InterruptionTerms:
    bars_third_party: bool
    third_party_if_credited: bool
    bars_maintenance: bool
    maintenance_hours: int | None
    bars_act_of_god: bool
    act_of_god_hours: int
    needs_release: bool
    counts_discovery: bool
    report_within_days: int | None
    merge_minutes: int | None
    merge_hours: int
    credit_over: Decimal
    cancel_outage_hours: int | None
    cancel_credit_hours: int | None
    cancel_contract_only: bool
    interruption_section: str
    steps: tuple[CreditStep, ...]


@dataclass(frozen=True)
class Interval:
    up_to_trunks: int | None
    days: int


@dataclass(frozen=True)
class OrderTerms:
    interval_business_days: bool
    negotiated_months: int
    ss7_negotiated: bool
    toll_free_months: int | None
    toll_free_days: int | None
    advance_payment: str
    advance_from_months: int
    advance_to_months: int
    advance_trunks: int
    advance_bhmc: int
    advance_due_days: int
    date_change_days: int | None
    expedite_cap_percent: int | None
    acceptance_days: int | None
    cancellation_capped: bool
    free_cancellation_days: int | None
    move_percent: int
    feature_percent: int
    customer_notice_days: int
    order_section: str
    intervals: tuple[Interval, ...]


@dataclass(frozen=True)
class RatePeriod:
    period: str
    weekdays: str
    starts: time
    ends: time


@dataclass(frozen=True)
class Holiday:
    month: int
    day: int | None
    weekday: int | None
    week: int | None


@dataclass(frozen=True)
class RetailTerms:
    first_increment_seconds: int
    increment_seconds: int
    holiday_period: str
    prepaid_months: int
    retail_section: str
    periods: tuple[RatePeriod, ...]
    holidays: tuple[Holiday, ...]


@dataclass(frozen=True)
class Terms:
    effective: date
    jurisdiction: JurisdictionTerms
    monthly: MonthlyTerms
    payment: PaymentTerms
    interruptions: InterruptionTerms
    orders: OrderTerms
    retail: RetailTerms

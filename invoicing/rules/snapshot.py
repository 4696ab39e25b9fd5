"""What an invoice keeps beside its lines: all that it prints, and all that it was calculated from."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from customers.rules.factors import Factor
from invoicing.rules.jurisdiction import Share
from invoicing.rules.taxes import Levy


@dataclass(frozen=True)
class Letterhead:
    name: str
    ocn: str
    address: str
    remit_to: str
    phone: str
    email: str
    ach_details: str = ""
    invoice_message: str = ""
    logo: str = ""  # the name of a stored PNG


@dataclass(frozen=True)
class Customer:
    name: str
    ban: str
    address: str
    carrier: int | None
    acna: str
    cics: str


@dataclass(frozen=True)
class PaymentShown:
    date: date
    memo: str
    amount: Decimal


@dataclass(frozen=True)
class Printed:
    """Copied when the bill is drafted, so that later edits never change an invoice."""

    company: Letterhead
    customer: Customer
    retail: bool
    tariffs: dict[str, str]  # each one's name, by its short name
    example: bool  # some of its rates are made up
    minutes: list[tuple[str, str, str, str, Decimal]]  # period, office, direction, jurisdiction, minutes
    factors: list[str]
    payments: list[PaymentShown]
    disputed: list[tuple[str, str, Decimal]]  # claim, invoice, amount
    commission: str
    sections: dict[str, str]  # the tariff's section, by subject
    dispute_window: dict[str, int | str | None]
    days: tuple[date, date] | None = None  # its period's first and last, unless that is a calendar month
    sheets: dict[str, str] = field(default_factory=dict)  # the names of those that its rates came from
    past_due: Decimal = Decimal(0)  # on the bill date, and not in dispute
    zero_rates: bool = False  # whether usage at a rate of zero is printed

    @property
    def tariff_names(self) -> dict[str, str]:
        """Of its tariffs and rate sheets together, by short name."""
        return self.tariffs | self.sheets


@dataclass(frozen=True)
class ClaimTerms:
    """The terms for disputing it. Each is explained on the stored terms' field of the same name."""

    dispute_days: int | None
    dispute_months: int | None
    dispute_from: str
    receipt_days: int
    dispute_answer_days: int | None
    adjustment_settles: bool
    dispute_section: str


@dataclass(frozen=True)
class Inputs:
    """What issuing claims, and what re-rating keeps."""

    previous: int | None
    charges: list[int]
    entries: list[int]  # the ledger's payments, returns and refunds that it shows
    factors_used: list[int]
    calls: int = 0  # how many it billed
    last_batch: int | None = None
    factors: list[Factor] = field(default_factory=list)
    levies: list[Levy] = field(default_factory=list)
    measured: dict[str, Share | None] = field(default_factory=dict)
    estimates: list[int] = field(default_factory=list)  # the parts of the replaced estimates that it credits
    claim_terms: ClaimTerms | None = None

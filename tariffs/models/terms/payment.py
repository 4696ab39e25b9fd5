"""The terms on money owed: payment, disputes, disconnection and deposits."""

from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from common.fields import RateField
from tariffs.models.terms.fields import fee, flag, number, option, percent, section

DAILY_FACTOR = [
    MinValueValidator(Decimal("0.00000001"), "This must be more than zero."),
    MaxValueValidator(Decimal("0.01"), "Enter the factor, such as 0.000407, and not a percent."),
]


class Payment(models.Model):
    due_days = number("payment is due in (days)", "These are counted from the bill date.", 30)
    due_on_business_day = flag(
        "a due date moves to the next business day", "It then skips weekends and federal holidays."
    )
    payment_section = section("when bills are due")
    late_method = option(
        "late payment charges accrue",
        "They are charged on what is unpaid after the due date.",
        daily="By the day, at 1/30 of the monthly percent",
        whole_months="For each month begun",
        compound_daily="Compounded daily, at the daily factor",
    )
    late_percent = percent(
        "late payment charge (% a month)", "Enter a percent such as 1.5. Leave it at 0 if you enter a daily factor."
    )
    late_daily_factor = RateField(
        "or the daily late factor",
        null=True,
        blank=True,
        validators=DAILY_FACTOR,
        help_text="Enter a factor such as 0.000407. The charge is the unpaid amount × ((1 + factor)^days − 1).",
    )
    late_section = section("late charges")
    returned_check_fee = fee("returned check charge ($)", "It is charged for each payment that the bank returns.")
    bank_fee_if_more = flag("or the bank's fee, if greater", "The bank's fee is entered with the return.")
    returned_check_section = section("returned checks")
    back_billing_months = number(
        "back-billing is limited to (months)",
        "Calls and undercharges that are older than this on the bill date are not chargeable. Leave "
        "it blank for no limit.",
        validators=[MinValueValidator(1), MaxValueValidator(1200)],
    )

    class Meta:
        abstract = True


class Disputes(models.Model):
    dispute_days = number(
        "claims must be made within (days)",
        "For no limit, leave this blank, and also the months under Disputes and overpayments.",
    )
    dispute_months = number("or within (months)", "These are counted from the bill date.")
    dispute_from = option(
        "those days run from",
        "Choose the day from which the time to make a claim is counted.",
        bill_date="The bill date",
        mailing="Mailing",
        receipt="Receipt",
    )
    receipt_days = number("a bill is deemed received after (business days)", "These are counted from mailing.", 2)
    dispute_answer_days = number("the company answers a claim within (days)", "Leave it blank if there is no deadline.")
    lost_dispute_days = number(
        "a denied claim is payable within (days)",
        "Late charges on what was withheld start after that. If you leave it blank, they run from the"
        " invoice's due date.",
    )
    adjustment_settles = flag("an accepted credit settles its period", "No further claim can be made on that bill.")
    dispute_section = section("disputes")
    interest_percent = percent("interest on overpayments (% a year)", "For 1.5% a month, enter 18.")
    interest_compounds = flag("that interest is compounded monthly", "Otherwise it is simple interest.")
    interest_grace_days = number("no interest if refunded within (days)", "These are counted from the payment.", 0)
    interest_on_corrections = flag(
        "interest is also paid on billing errors", "This applies when the company corrects a bill without a claim."
    )
    overpayment_paid_out = flag(
        "overpayments are refunded within two bills", "The customer may ask for a credit instead."
    )
    interest_section = section("interest on overpayments")
    commission = models.TextField(
        "complaints go to",
        blank=True,
        help_text="Enter the commission's name, address and phone. They are printed on bills.",
    )

    class Meta:
        abstract = True


class Disconnection(models.Model):
    notice_days = number(
        "notice for nonpayment (days)",
        "This is the written notice before disconnection. Leave it blank if staff set it.",
    )
    breach_notice_days = number("notice for any other breach (days)", "Leave it blank if staff set it.")
    notice_business_days = flag("notice is in business days", "Weekends and federal holidays do not count.")
    days_past_due = number("a bill must first be past due by (days)", "There is no disconnection before that.", 0)
    restoration_fee = fee("restoration charge ($)", "It is charged to restore service after a disconnection.")
    restoration_reinstalls = flag("installation charges apply again", "They are charged when service is restored.")
    call_in_term = flag(
        "the rest of a contract's term may be declared due", "This applies on a disconnection for cause."
    )
    call_in_discount = percent("discounted at (% a year)", "The rest of the term is taken at its present value.")
    disconnection_section = section("disconnection")

    class Meta:
        abstract = True


class Deposits(models.Model):
    deposit_percent = number(
        "largest deposit (% of a month's bill)", "Enter 0 if none is taken, or leave it blank if staff set it."
    )
    advance_percent = number(
        "largest advance payment (% of a month's bill)", "Enter 0 if none is taken, or leave it blank if staff set it."
    )
    deposit_interest_percent = percent("interest on deposits (% a year)", "It is simple interest.")
    deposit_interest_days = number("interest is paid on deposits held for (days)", "None is paid sooner.", 180)
    deposit_return_months = number("a deposit is returned after (months)", "These are months of prompt payment.", 12)
    deposit_refund_days = number(
        "the balance is refunded within (days)",
        "These are counted from the end of service. Leave it blank for no limit.",
    )
    deposit_section = section("deposits")

    class Meta:
        abstract = True

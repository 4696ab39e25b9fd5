"""The terms on usage: its jurisdiction, the carriers' reports, and retail calls."""

from django.core.validators import MinValueValidator
from django.db import models

from common.fields import NOT_NEGATIVE, PERCENT, MoneyField, ScaledField
from tariffs.models.rates import PERIODS
from tariffs.models.terms.fields import chain, fee, flag, number, option, section


class Jurisdiction(models.Model):
    originating_method = option(
        "originating calls are split",
        "Choose how calls are split between interstate and intrastate when both ends are known.",
        measured="By the office's measured percent, a whole number",
        call_by_call="Call by call",
    )
    terminating_method = option(
        "terminating calls are split",
        "Choose how calls are split between interstate and intrastate when both ends are known.",
        factor="By a factor, like undetermined calls",
        call_by_call="Call by call",
    )
    use_lrn = flag("a terminating caller is located by its LRN", "Without a valid LRN, the calling number is used.")
    originating_chain = chain(
        "originating PIU comes from",
        "This is used for originating calls whose jurisdiction is unknown.",
        "filed measured",
    )
    terminating_chain = chain(
        "terminating PIU comes from",
        "This is used for terminating calls whose jurisdiction is unknown.",
        "filed measured",
    )
    toll_free_chain = chain("toll-free PIU comes from", "This is used for toll-free calls and their queries.", "filed")
    default_piu = number(
        "default PIU",
        "This percent interstate is used when no other source has a figure. If you leave it blank, "
        "such a bill is held.",
        validators=PERCENT,
    )
    unidentified_floor = ScaledField(
        "floor for unidentified traffic (%)",
        null=True,
        blank=True,
        validators=PERCENT,
        help_text="Terminating minutes with no usable calling number take the PIU up to this percent of the "
        "office's terminating minutes, and the rest are intrastate. If you leave it blank, they all "
        "take the PIU.",
    )
    pvu_method = option(
        "the VoIP factor (PVU) is",
        "Combined, the customer's A and the company's B give A + B × (1 − A).",
        filed="The one in effect, whoever set it",
        combined="The customer's and the company's, combined",
    )
    local_share_first = flag(
        "the PLU comes off before the PIU", "Otherwise the local share is taken from the intrastate minutes."
    )
    factor_decimals = flag(
        "factors may have two decimals", "An example is a PLU of 97.25. Otherwise they are whole numbers."
    )
    jurisdiction_section = section("jurisdictional reports")
    minutes_section = section("rounding minutes")

    class Meta:
        abstract = True


class Reports(models.Model):
    report_days = number("reports are due in (days)", "These are counted from the first day of the quarter.", 20)
    report_business_days = flag("those are business days", "Weekends and federal holidays do not count.")
    factor_starts = option(
        "a reported factor counts",
        "It never changes an issued bill.",
        next_month="On bills dated from the first of the next month",
        next_bill="On bills dated after the day it was received",
    )
    audit_records_days = number("audit records are due in (days)", "These are counted from the company's request.", 30)
    audit_swing = number(
        "a second audit needs a swing of (points)",
        "A report that moves by more allows a second audit in a year. Leave it blank if none does.",
    )
    audit_reverts = flag("without records, the earlier PIU applies", "The contested bills are re-rated with it.")

    class Meta:
        abstract = True


class Commitment(models.Model):
    usage_minimum = fee(
        "monthly minimum for usage ($)",
        "If an account's usage charges in a period are less, the shortfall is billed. Enter 0 for no minimum.",
    )
    usage_minimum_section = section("the monthly minimum")

    class Meta:
        abstract = True


class Retail(models.Model):
    first_increment_seconds = number(
        "initial period (seconds)", "A call is billed for at least this long.", 60, [MinValueValidator(1)]
    )
    increment_seconds = number(
        "additional periods (seconds)", "The rest of a call is billed in these steps.", 60, [MinValueValidator(1)]
    )
    holiday_period = models.CharField(
        "holidays take the rate for",
        max_length=7,
        choices=PERIODS,
        default="evening",
        help_text="The usual rate applies if it is lower.",
    )
    prepaid_months = number(
        "prepaid cards expire after (months)",
        "These are counted from purchase or recharge, if the card has no printed date.",
        6,
    )
    transfer_hold_over = MoneyField(
        "a toll-free transfer is held if arrears exceed ($)",
        null=True,
        blank=True,
        validators=NOT_NEGATIVE,
        help_text="A toll-free number's transfer is held while more than this is overdue and undisputed.",
    )
    retail_section = section("computing a call's charge")

    class Meta:
        abstract = True

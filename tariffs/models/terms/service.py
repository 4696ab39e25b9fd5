"""The terms on services: monthly charges, interruptions and orders."""

from django.db import models

from common.fields import PERCENT
from tariffs.models.terms.fields import fee, flag, number, option, section


class Monthly(models.Model):
    proration = option(
        "part of a month is prorated",
        "A whole period always costs one month.",
        thirty_days="On a 30-day month",
        actual_days="On the period's actual days",
    )
    minimum_days = number(
        "minimum period (days)", "A service that ends sooner pays for the remaining days. Enter 30 for one month.", 30
    )
    constructive_exempt = flag(
        "constructively ordered service is exempt", "It has no minimum period, deposit or outage credit."
    )
    special_access_percent = number(
        "special access is interstate above (% PIU)",
        "A special access circuit whose facility PIU is higher is wholly interstate, and any other wholly intrastate.",
        10,
        PERCENT,
    )
    promotion_days = number(
        "a promotion runs at most (days)", "These are days in any 12 months. Leave it blank for no limit."
    )
    monthly_section = section("proration and the minimum period")

    class Meta:
        abstract = True


class Interruptions(models.Model):
    bars_third_party = flag(
        "no credit for failures caused by others",
        "An example is a failure of an underlying carrier's facilities.",
        default=True,
    )
    third_party_if_credited = flag(
        "unless the company is itself credited", "This means a credit from the underlying carrier."
    )
    bars_maintenance = flag(
        "no credit for agreed maintenance", "This applies while the customer has released the service.", default=True
    )
    maintenance_hours = number(
        "unless it lasts more than (hours)", "It is then credited on request. Leave it blank if it never is."
    )
    bars_act_of_god = flag(
        "no credit for causes beyond the company's control", "Examples are storms and other acts of God.", default=True
    )
    act_of_god_hours = number(
        "or no credit for their first (hours)", "This applies only if such causes are credited at all.", 0
    )
    needs_release = flag(
        "an interruption starts on release for testing", "Otherwise it starts when it is reported.", default=True
    )
    counts_discovery = flag("or when the company finds it", "This applies if that is before the customer's report.")
    report_within_days = number(
        "it must be reported within (days)", "These are counted from when it began. Leave it blank for no limit."
    )
    merge_minutes = number(
        "interruptions count as one if each lasts (minutes)", "Leave it blank if each interruption stands alone."
    )
    merge_hours = number("and they start within (hours)", "These are counted from the first of them.", 24)
    credit_over = fee("no credit unless it is more than ($)", "This applies to each interruption.")
    cancel_outage_hours = number(
        "the customer may cancel after one outage of (hours)", "Leave it blank if the customer has no such right."
    )
    cancel_credit_hours = number(
        "or after credits in 12 months for (hours)", "Leave it blank if the customer has no such right."
    )
    cancel_contract_only = flag("only contract customers may cancel", "Others have neither right.")
    interruption_section = section("interruption credits")

    class Meta:
        abstract = True


class Orders(models.Model):
    interval_business_days = flag("standard intervals are in business days", "Otherwise they are calendar days.")
    negotiated_months = number(
        "a negotiated interval adds at most (months)", "These are added to the standard interval.", 6
    )
    ss7_negotiated = flag("SS7 orders are always negotiated", "They have no standard interval.")
    toll_free_months = number(
        "toll-free setup takes at most (months)", "Leave it blank if it is the same as for any other order."
    )
    toll_free_days = number(
        "or, with trunks in the LATA (days)", "Leave it blank if it is the same as for any other toll-free setup."
    )
    advance_payment = option(
        "an advance order pays ahead",
        "An advance order is placed a year or so before service.",
        none="The tariff has no advance orders",
        month_and_charges="A month and the nonrecurring charges, forfeited on cancellation",
        construction="Special construction only, the unused part refunded",
    )
    advance_from_months = number(
        "it is placed at least (months) ahead", "These are months before the service date.", 12
    )
    advance_to_months = number("and at most (months) ahead", "These are months before the service date.", 24)
    advance_trunks = number("it is for at least (trunks)", "A smaller order is refused.", 24)
    advance_bhmc = number("or at least (BHMC)", "BHMC are busy-hour minutes of capacity.", 720)
    advance_due_days = number(
        "it lapses unless paid within (business days)", "These are counted from its confirmation.", 10
    )
    date_change_days = number(
        "a service date may slip by (days)", "A later date cancels and reissues the order. Leave it blank for no limit."
    )
    expedite_cap_percent = number(
        "expediting costs at most (%)",
        "This is a percent of the nonrecurring charges. Leave it blank if there is no charge.",
    )
    acceptance_days = number(
        "service must be accepted within (days)",
        "Billing starts the day after, if service is ready. Leave it blank for no limit.",
    )
    cancellation_capped = flag("cancellation charges are capped", "The cap is a month's charges plus the installation.")
    free_cancellation_days = number(
        "cancellation is free after a delay of (days)",
        "This applies if an act of God delays the company. Leave it blank if it is never free.",
    )
    move_percent = number("a move within a building costs (%)", "This is a percent of the installation charge.", 50)
    feature_percent = number(
        "a feature change costs (%)",
        "This is a percent of the installation charge, if the change has no price of its own.",
        100,
    )
    customer_notice_days = number("the customer's notice to disconnect (days)", "Service is billed until then.", 0)
    blocking_notice_days = number(
        "blocked calls are charged after (days)",
        "These are counted from a notice that no order follows. Leave it blank if they are never charged.",
    )
    order_section = section("access orders")

    class Meta:
        abstract = True

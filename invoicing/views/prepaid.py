"""The pages of prepaid cards."""

import uuid
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.db.models import Count, Exists, OuterRef, QuerySet, Sum
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.utils.cache import add_never_cache_headers

from common.errors import Refused
from common.money import ZERO, dollars
from common.once import once, request_digest
from common.pages.actions import ActionPage
from common.pages.base import link
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.pages.panels import Alert, Custom, Figures, Panel
from common.sheets import Link, Sheet, csv_text
from customers.forms import DayForm, money_field
from customers.models.company import today
from invoicing.documents import call_detail
from invoicing.models import Card, CardBatch, CardEvent
from invoicing.services import prepaid
from tariffs.models import Element
from usage.services.batches import log_export

BATCH_FIELDS = ("program", "face_value", "size", "printed_expiry")


class CardList(ListPage):
    model = Card
    columns = ("serial", "batch", "batch__program", "status", "sold", "expires", "balance")
    filters = ("batch", "status")
    search = ("serial",)
    empty = "There are no cards yet. Issue a batch."

    def buttons(self) -> Iterable[Link]:
        yield link("Find by code", "card_find")
        yield link("Issue a batch", "cardbatch_add", tone="primary")


class CardBatchList(ListPage):
    model = CardBatch
    columns = ("id", *BATCH_FIELDS, "issued")
    labels = {"id": "Batch"}
    export_labels = {"printed_expiry": "Printed expiry"}
    empty = "There are no batches yet. They need a retail tariff with prepaid programs."

    def buttons(self) -> Iterable[Link]:
        yield link("Issue a batch", "cardbatch_add", tone="primary")


def _still_problems(events: QuerySet[CardEvent]) -> QuerySet[CardEvent]:
    """A correction takes the place of the event before it."""
    later = CardEvent.objects.filter(card=OuterRef("card"), date=OuterRef("date"), pk__gt=OuterRef("pk"))
    corrected = later.filter(kind="correction", subject__in=[OuterRef("subject"), OuterRef("key")])
    return events.exclude(problem="").exclude(Exists(corrected))


class CardEventList(ListPage):
    model = CardEvent
    permission = call_detail.PERMISSION
    title = "Prepaid calls and events"
    columns = ("date", "card", "kind", "text", "amount", "balance", "problem")
    filters = ("card", "kind", "date")
    subsets = {"problems": _still_problems}
    empty = "No card has been sold yet."

    @classmethod
    def rows(cls) -> QuerySet[CardEvent]:
        return super().rows().order_by("-date", "-pk")

    def get(self, request: HttpRequest) -> HttpResponseBase:
        log_export(self.user, f"Prepaid calls and events: {request.get_full_path()}")
        return super().get(request)

    def top(self) -> Iterator[Panel]:
        if cards := Card.objects.filter(serial__in=prepaid.waiting_tallies().values("payer"))[:10]:
            links = [link(card.serial, "card", card) for card in cards]
            yield Alert("Calls of these cards are not debited yet. Each card's page says why.", links=links)


class CardBatchDetail(DetailPage):
    model = CardBatch
    fields = (*BATCH_FIELDS, "issued")

    def actions(self) -> Iterable[Link]:
        if self.record.cards.filter(status="unsold").exists():
            yield link("Sell cards", "cardbatch_sell", self.record, tone="primary")

    def top(self) -> Iterator[Panel]:
        counts = dict(self.record.cards.order_by().values_list("status").annotate(Count("pk")))
        unused = self.record.cards.aggregate(sum=Sum("balance"))["sum"] or ZERO
        by_status = [(status.capitalize(), counts.get(status, 0)) for status in ("unsold", "active", "expired")]
        yield Figures([*by_status, ("Unused", dollars(unused))])

    def panels(self) -> Iterator[Panel]:
        yield CardList.panel("Cards", batch=self.record)


class ProgramField(forms.ModelChoiceField):
    def label_from_instance(self, obj: Element) -> str:
        return f"{obj.name} ({obj.tariff})"


class CardBatchForm(forms.ModelForm):
    program = ProgramField(
        Element.objects.filter(unit="prepaid_unit").exclude(revision__status="draft").select_related("tariff"),
        help_text="It sets the price of a minute.",
    )

    class Meta:
        model = CardBatch
        fields = BATCH_FIELDS

    def clean_printed_expiry(self) -> date | None:
        day = self.cleaned_data["printed_expiry"]
        if day and day < today():
            raise forms.ValidationError("That day has passed, so no card could be sold.")
        return day


class CardBatchAdd(ActionPage):
    permission = "invoicing.add_cardbatch"
    title = "Issue a batch of cards"
    intro = "The codes are shown once, on the next page, and are not kept."
    form_class = CardBatchForm
    submit = "Issue"

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        """It answers with the codes themselves, since they are not stored for a redirect to show."""
        form, key = self.make_form(request.POST), request.POST.get("once", "")[:64] or uuid.uuid4().hex
        codes: list[tuple[str, str]] = []

        def issue() -> int:
            codes.extend(prepaid.issue_cards(form.instance))
            return form.instance.pk

        if not form.is_valid():
            return self.show(form, key)
        batch = once(self.user, key, request_digest(request.path, form.cleaned_data), issue)
        if not codes:
            raise Refused("This batch was already issued, and its codes cannot be shown again.")
        sheet = Sheet("", ["Serial", "Code"], codes)
        notice = Custom("tariffs/card_codes.html", {"batch": batch, "csv": csv_text(sheet.all_rows())})
        self.template_name, self.intro = "common/page.html", ""
        response = self.respond(title=f"Codes of card batch {batch}", panels=[notice, sheet])
        add_never_cache_headers(response)
        return response


class SellForm(DayForm):
    cards = forms.IntegerField(label="Number of cards", min_value=1, help_text="The lowest unsold serials are taken.")


class CardBatchSell(ActionPage):
    model = CardBatch
    permission = "invoicing.change_card"
    title = "Sell cards of batch {record.pk}"
    form_class = SellForm
    submit = "Sell"
    done = "The cards are sold."

    def check_possible(self) -> None:
        if not self.record.cards.filter(status="unsold").exists():
            raise Refused("All cards of this batch are already sold.")

    def perform(self, form: BaseForm) -> None:
        unsold, wanted = self.record.cards.filter(status="unsold"), form.cleaned_data["cards"]
        if wanted > unsold.count():
            raise Refused(f"Only {unsold.count()} are unsold.", "cards")
        prepaid.sell_cards(unsold[:wanted], form.cleaned_data["day"], self.user)


class CardDetail(DetailPage):
    model = Card
    fields = ("batch", "batch__program", "status", "sold", "expires", "balance")

    def actions(self) -> Iterable[Link]:
        if self.record.status == "unsold":
            yield link("Sell", "card_sell", self.record, tone="primary")
        else:
            yield link("Credit a bad call", "card_credit", self.record)
            yield link("Recharge", "card_recharge", self.record, tone="primary")

    def top(self) -> Iterator[Panel]:
        if why := prepaid.why_waiting(self.record):
            yield Alert(f"Some of its calls are not debited yet: {why}")

    def panels(self) -> Iterator[Panel]:
        if call_detail.may_read_calls(self.user, f"The calls and events of {self.record}"):
            yield CardEventList.sheet("Calls and events", self.record.events.all(), without=["card"])


class CardStep(ActionPage):
    model = Card
    permission = "invoicing.change_card"
    form_class = DayForm


class CardSell(CardStep):
    title = "Sell card {record.serial}"
    done = "The card is sold."
    submit = "Sell"

    def check_possible(self) -> None:
        prepaid.check_unsold(self.record)

    def perform(self, form: BaseForm) -> None:
        prepaid.sell_cards([self.record], form.cleaned_data["day"], self.user)


class RechargeForm(DayForm):
    amount = money_field(required=True)


class CardRecharge(CardStep):
    title = "Recharge card {record.serial}"
    intro = "A recharge extends the card's expiration date, unless that date is printed on the card."
    form_class = RechargeForm
    submit = "Recharge"
    done = "The card is recharged."

    def check_possible(self) -> None:
        prepaid.check_sold(self.record)

    def perform(self, form: BaseForm) -> None:
        prepaid.recharge_card(self.record, **form.cleaned_data, user=self.user)


class BadCallForm(DayForm):
    call = forms.ModelChoiceField(CardEvent.objects.none())
    trouble = forms.CharField(
        label="Reason",
        max_length=200,
        help_text="Give the reason, such as a dropped call, poor transmission or a wrong number.",
    )


class CardCredit(CardStep):
    title = "Credit a bad call on card {record.serial}"
    intro = "The price of one unit goes back on the card. Each call can be credited only once."
    form_class = BadCallForm
    submit = "Credit"
    done = "One unit is back on the card."

    def check_possible(self) -> None:
        prepaid.check_sold(self.record)

    def adjust(self, form: Any) -> None:
        if not call_detail.may_read_calls(self.user, f"The calls of {self.record}, to credit one"):
            raise PermissionDenied
        form.fields["call"].queryset = self.record.events.filter(kind="call")
        form.fields["call"].label_from_instance = lambda call: f"{call.date} {call}"

    def perform(self, form: BaseForm) -> None:
        prepaid.credit_bad_call(**form.cleaned_data, user=self.user)


class CodeForm(forms.Form):
    code = forms.CharField(widget=forms.PasswordInput({"autocomplete": "off"}))


class CardFind(ActionPage):
    permission = "invoicing.change_card"
    title = "Find a card by its code"
    form_class = CodeForm
    submit = "Find"
    done = "This is the card."
    atomic = False  # which would keep a digest of the code

    def perform(self, form: BaseForm) -> Card:
        if card := Card.objects.filter(code_hash=prepaid.hash_code(form.cleaned_data["code"])).first():
            return card
        raise Refused("No card has this code.", "code")

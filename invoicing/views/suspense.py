"""The fixes that the suspense page offers, each with a preview of its minutes and dollars."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, ClassVar

from django import forms
from django.forms import BaseForm

from common.errors import Refused
from common.forms import reason_field
from common.money import count, total
from common.pages.actions import ActionPage
from common.pages.base import link, url_for
from common.pages.panels import Alert, Panel
from common.saving import save_record
from common.sheets import Link, Sheet
from customers.models import Account, Office, OfficeAlias, Payer
from customers.services.payers import add_payer
from invoicing.drafting.suspense import Worth, worth_if_mapped, worth_of
from usage import directory, suspense
from usage.accounting import unbillable
from usage.models import Feed, FeedMap
from usage.models.feeds import trunk_name
from usage.records import OCN
from usage.services.claims import write_off_calls
from usage.services.maps import save_map
from usage.sorting import WRITTEN_OFF, Sorted, sort_calls
from usage.views.feeds import MAP_VALUES, MapPage
from usage.views.suspense import CAN_BE_WRITTEN_OFF, minutes

ESTIMATE = "Amounts are estimates: a bill rounds these minutes together with the account's others."


def worth_panels(title: str, found: Sequence[Worth], fate: str = "") -> Iterator[Panel]:
    rows = [
        [fate or one.verdict.cause or "Billed by the next run", one.account, one.calls, minutes(one.tenths), one.amount]
        for one in found
    ]
    amounts = [one.amount for one in found if one.amount is not None]
    size = sum(one.calls for one in found), minutes(sum(one.tenths for one in found))
    totals = ["Total", "", *size, total(amounts) if amounts else None] if len(rows) > 1 else []
    yield Sheet(
        title, ["Outcome", "Account", "Calls", "Minutes", "Amount"], rows, totals, "No calls are affected.", ESTIMATE
    )
    yield from (Alert(f"These calls cannot be priced yet. {gap}") for one in found for gap in one.missing[:5])


class SuspenseFix(ActionPage):
    """`subject` picks the calls: it is what the suspense page shows as their value."""

    causes: ClassVar[tuple[str, ...]]
    previews = True
    nothing_to_fix = "No such calls are in suspense."

    def check_possible(self) -> None:
        if not self.choices:
            raise Refused(self.nothing_to_fix)

    def buttons(self) -> Iterable[Link]:
        yield link("Suspense", "suspense")

    @cached_property
    def choices(self) -> list[tuple[str, str]]:
        return [(subject, subject) for subject in suspense.subjects(self.causes)]

    def adjust(self, form: Any) -> None:
        form.fields["subject"].choices = self.choices
        form.fields["subject"].error_messages["invalid_choice"] = "No such calls are waiting anymore."

    def fix(self, values: dict[str, Any]) -> None:
        raise NotImplementedError

    def preview(self, form: BaseForm) -> Iterator[Panel]:
        sets = [one for one, _ in suspense.calls_of(self.causes, form.cleaned_data["subject"])]
        self.fix(form.cleaned_data)
        sorted_again = sort_calls([one._replace(written_off="") for one in sets])
        return worth_panels("What becomes of the calls", worth_of(sorted_again))

    def perform(self, form: BaseForm) -> str:
        self.fix(form.cleaned_data)
        return url_for("suspense")


class PayerForm(forms.Form):
    subject = forms.ChoiceField(label="CIC or OCN")
    account = forms.ModelChoiceField(Account.objects.all())


class SuspensePayer(SuspenseFix):
    permission = "customers.add_payer"
    title = "Add a CIC or OCN to an account"
    intro = "The account will then be billed for all calls with this code, including calls now in suspense."
    form_class = PayerForm
    causes = (directory.UNKNOWN_CIC, directory.UNKNOWN_OCN)
    submit = "Add it"
    done = "The account now has it. The next run bills its calls."

    def fix(self, values: dict[str, Any]) -> None:
        subject = values["subject"]
        code = {"ocn": subject.removeprefix(OCN)} if subject.startswith(OCN) else {"code": subject}
        add_payer(Payer(account=values["account"], **code))


class OfficeForm(forms.Form):
    subject = forms.ChoiceField(label="Name in call records")
    office = forms.ModelChoiceField(Office.objects.exclude(kind="wire_center"))


class SuspenseOffice(SuspenseFix):
    permission = "customers.add_officealias"
    title = "Treat a name as an office"
    intro = (
        "Calls with this name or recording point will be assigned to the office that you choose, "
        "including calls now in suspense."
    )
    form_class = OfficeForm
    causes = (directory.UNKNOWN_OFFICE,)
    submit = "Save"
    done = "The name now means that office. The next run bills its calls."
    nothing_to_fix = "No calls are in suspense for an unknown office."

    def fix(self, values: dict[str, Any]) -> None:
        save_record(OfficeAlias(name=values["subject"], office=values["office"]))


class TrunkForm(forms.Form):
    subject = forms.ChoiceField(label="Trunk")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields |= forms.fields_for_model(FeedMap, [*MAP_VALUES, "starts"])


class SuspenseTrunk(MapPage, SuspenseFix):
    permission = "usage.change_feed"
    title = "Map a trunk"
    intro = "Enter the CIC or OCN of the carrier on this trunk, and whatever else its records leave out."
    form_class = TrunkForm
    submit = "Save the map"
    done = "The trunk is mapped."
    nothing_to_fix = "No calls are in suspense for a trunk that is not mapped."

    @cached_property
    def choices(self) -> list[tuple[str, str]]:
        feeds = dict(Feed.objects.values_list("pk", "name"))
        trunks = sorted({(one.trunk, feeds[one.feed]) for one in suspense.unmapped_calls()})
        return [(f"{feed}/{trunk}", f"{trunk} of the feed {feed}") for trunk, feed in trunks]

    def initial(self) -> dict[str, Any]:
        wanted = self.request.GET.get("trunk")
        subjects = (value for value, _ in self.choices if value.partition("/")[2] == wanted)
        return {"subject": next(subjects, "")}

    def map_for(self, values: dict[str, Any]) -> FeedMap:
        """A trunk may already have a map that gives only its office or routing."""
        if not (values["cic"] or values["ocn"] or values["ignore"]):
            raise Refused("Enter a CIC or an OCN, or mark the trunk as not access traffic.", "cic")
        feed, _, trunk = values["subject"].partition("/")
        row = FeedMap(feed=Feed.objects.get(name=feed), key="trunk", value=trunk, starts=values["starts"])
        row = next((other for other in row.rows_alike() if other.starts == row.starts), row)
        for name in MAP_VALUES:
            setattr(row, name, values[name] or getattr(row, name))
        return row

    def fix(self, values: dict[str, Any]) -> None:
        save_map(self.map_for(values))

    def preview(self, form: BaseForm) -> Iterator[Panel]:
        row = save_map(self.map_for(form.cleaned_data))
        calls = [
            one for one in suspense.unmapped_calls() if (one.feed, one.trunk) == (row.feed_id, trunk_name(row.value))
        ]
        return worth_panels("What becomes of the calls", worth_if_mapped(calls, row))


class WriteOffForm(forms.Form):
    subject = forms.ChoiceField(label="Calls")
    through = forms.DateField(
        required=False, help_text="Enter the last day to write off, or leave it blank for all that are loaded."
    )
    reason = reason_field()
    account = forms.ModelChoiceField(
        Account.objects.all(),
        label="Price them as",
        required=False,
        help_text="The preview prices the calls under this account's tariff, to show what you give up.",
    )


class SuspenseWriteOff(SuspenseFix):
    permission = "usage.change_tally"
    title = "Write calls off"
    intro = "Nobody will be billed for them. Calls that are loaded later go to suspense again."
    form_class = WriteOffForm
    submit = "Write off"
    tone = "danger"

    @cached_property
    def choices(self) -> list[tuple[str, str]]:
        verdicts = (row.verdict for row in unbillable() if row.verdict.cause in CAN_BE_WRITTEN_OFF)
        return [(text, text) for text in sorted({f"{verdict.cause}: {verdict.subject}" for verdict in verdicts})]

    def calls(self, values: dict[str, Any]) -> Sorted:
        cause, _, subject = values["subject"].partition(": ")
        if not (calls := suspense.calls_of([cause], subject, values["through"])):
            raise Refused("None of these calls is on or before that day.", "through")
        return calls

    def preview(self, form: BaseForm) -> Iterator[Panel]:
        calls, account = self.calls(form.cleaned_data), form.cleaned_data["account"]
        owners = {verdict.account for _, verdict in calls}
        if not account and len(owners) == 1:
            account = Account.objects.filter(pk=owners.pop() or 0).first()
        found = worth_of(calls, account)
        yield from worth_panels("What is given up", found, WRITTEN_OFF)
        if any(not one.account for one in found):
            yield Alert(
                "Calls have an amount only with an account to price them as, a known office and a mapped trunk.", "info"
            )

    def fix(self, values: dict[str, Any]) -> None:
        sets = [one for one, _ in self.calls(values)]
        write_off_calls(sets, values["reason"], self.user)
        self.done = f"You wrote off {count(sum(one.calls for one in sets), 'call')}."


class RestoreForm(forms.Form):
    subject = forms.ChoiceField(label="Written off because")


class SuspenseRestore(SuspenseFix):
    permission = "usage.change_tally"
    title = "Undo a write-off"
    form_class = RestoreForm
    causes = (WRITTEN_OFF,)
    submit = "Undo"
    done = "The calls are no longer written off."
    nothing_to_fix = "No calls are written off."

    def fix(self, values: dict[str, Any]) -> None:
        write_off_calls([one for one, _ in suspense.calls_of(self.causes, values["subject"])], "", self.user)

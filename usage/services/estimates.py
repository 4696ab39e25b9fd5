"""Usage for a day whose recordings were lost, from known days (Granite 2.9.1, Access One 2.8.1)."""

from datetime import date

from django.contrib.auth.models import User
from django.db import transaction

from common import storage
from common.dates import DAY, Month
from common.errors import Refused
from customers.models import Office
from customers.models.company import today
from usage import numbering
from usage.coverage import calls_by_day
from usage.directory import office_names
from usage.models import Batch, Part
from usage.services.manifest import Prepared, commit, describe_part, lock_store, new_folder
from usage.store.engine import PARQUET, connect, listed, quoted, stored
from usage.store.sums import MEASURES, current_sums

WEEKS = 4


def _covered(office: Office, day: date, *, estimates: bool = False) -> bool:
    return day.day in calls_by_day(Month.of(day), estimates=estimates).get(office.clli, ())


def _require_lost(office: Office, day: date) -> None:
    if day >= today():
        raise Refused("That day is not over yet. Choose an earlier day.", "day")
    if _covered(office, day) or _covered(office, day, estimates=True):
        raise Refused(f"{office} already has calls or an estimate on {day}.", "day")


def _days_to_average(office: Office, day: date) -> list[date]:
    same_weekdays = [day - 7 * n * DAY for n in range(1, WEEKS + 1)]
    week_before = [day - n * DAY for n in range(1, 8)]
    for days in (same_weekdays, week_before):
        if known := [other for other in days if _covered(office, other)]:
            return sorted(known)
    raise Refused(f"{office} has no calls in the weeks before {day} to estimate from.", "day")


def estimate_day(office: Office, day: date, user: User | None = None) -> Batch:
    """The mean of the same weekday in the four weeks before, or failing that of the seven days before."""
    _require_lost(office, day)
    known = _days_to_average(office, day)
    batch = Batch(name=f"Estimate for {office} on {day}", folder=new_folder(), estimate=True, loaded_by=user)
    batch.warnings = f"The average of {', '.join(map(str, known))}."
    part = Part(batch=batch, month=Month.of(day))
    parts = Part.objects.filter(month__in=map(Month.of, known), batch__estimate=False)
    parts = parts.exclude(batch__status="withdrawn")
    names = [name for name, clli in office_names().items() if clli == office.clli]
    with connect() as db, storage.scratch() as folder:
        sums = [current_sums(db, one, numbering.version()) for one in parts.exclude(sums="").select_related("batch")]
        db.execute(f"""
            COPY (SELECT kind, payer, {quoted(office.clli)} AS office, DATE '{day}' AS day,
                direction, routing, service, toll_free,
                {", ".join(f"sum({name})::BIGINT // {len(known)} AS {name}" for name in MEASURES)}
            FROM {stored(sums)} AS known
            WHERE kind = 'access' AND known.office IN ({listed(names)}) AND known.day IN ({listed(known)})
            GROUP BY kind, payer, direction, routing, service, toll_free)
            TO {quoted(folder / "sums.parquet")} {PARQUET}""")
        tallies = describe_part(db, part, folder / "sums.parquet")
    with transaction.atomic():
        lock_store()
        _require_lost(office, day)
        commit(Prepared(batch, [(part, tallies)]))
    return batch

"""Entering the claims in a carrier's spreadsheet, all or nothing."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from pathlib import Path

from django.contrib.auth.models import User
from django.db import transaction

from common.errors import Refused
from common.money import count, dollars, total
from common.rehearsal import all_or_nothing
from common.saving import Outcome
from disputes.models import Claim, ClaimLayout, ClaimReason, Dispute
from disputes.services.claims import add_to_claim, save_claim
from disputes.services.disputes import save_dispute, with_cancelled
from disputes.spreadsheets import ClaimRow, read_claims
from invoicing.services.ledger import lock_books

LONGEST_DETAILS = 4000


@dataclass
class Imported:
    claims: list[Claim] = field(default_factory=list)
    disputes: list[tuple[Dispute, Outcome]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def summary(self) -> str:
        counts = Counter(outcome for _, outcome in self.disputes)
        claimed = dollars(total(dispute.amount for dispute, _ in self.disputes))
        outcomes = ", ".join(f"{counts[outcome]:,} {outcome}" for outcome in Outcome)
        claims, disputes = count(len(self.claims), "claim"), count(len(self.disputes), "dispute")
        return f"{claims} for {claimed}, with {disputes}: {outcomes}"


def _lines(rows: Sequence[ClaimRow]) -> str:
    return f"line {rows[0].line}" if len(rows) == 1 else "lines " + ", ".join(str(row.line) for row in rows)


def _withheld(rows: Sequence[ClaimRow]) -> Decimal | None:
    stated = [row.withheld for row in rows if row.withheld is not None]
    return total(stated) if stated else None


def _details(rows: Sequence[ClaimRow], reason: ClaimReason | None) -> str:
    """Each row's details, after the carrier's own word for the reason if that is not in your list."""
    notes = []
    for row in rows:
        parts = [row.details] if reason else [row.reason, row.details]
        notes.append(": ".join(filter(None, parts)))
    return "\n".join(dict.fromkeys(filter(None, notes)))[:LONGEST_DETAILS]


def _known_dispute(claim: Claim, rows: Sequence[ClaimRow], reason: ClaimReason | None) -> Dispute | None:
    """By the carrier's own word for the reason, which stays the same when your list of reasons changes."""
    disputes = claim.disputes.filter(invoice__in=with_cancelled(rows[0].invoice))
    known = disputes.filter(carrier_reason=rows[0].reason[:200]).first()
    if reason and not known:  # it may have been entered by hand
        return disputes.filter(carrier_reason="", category=reason).first()
    return known


def _enter(claim: Claim, rows: Sequence[ClaimRow], override: str, user: User | None, done: Imported) -> None:
    """Add or amend one dispute. Its rows share an invoice and a reason: a carrier may give a row to each circuit."""
    first, reason = rows[0], ClaimReason.named(rows[0].reason)
    amount, withheld = total(row.amount for row in rows), _withheld(rows)
    known = _known_dispute(claim, rows, reason)
    if first.reason and not reason:
        done.warnings.append(f"the reason {first.reason!r} is not in your list, so it was kept with the details")
    if first.invoice.account.carrier_id != claim.carrier_id:
        done.warnings.append(f"{_lines(rows)}: account {first.invoice.account} is not listed under {claim.carrier}")
    if len({(row.amount, row.details) for row in rows}) < len(rows):
        done.warnings.append(f"{_lines(rows)} were added up, and some of them have the same amount and details")
    if not known:
        new = Dispute(
            invoice=first.invoice,
            received=first.received or claim.received,
            amount=amount,
            withheld=withheld,
            category=reason,
            carrier_reason=first.reason[:200],
            reason=_details(rows, reason),
            override=override,
        )
        done.disputes.append((add_to_claim(claim, new, user=user), Outcome.ADDED))
    elif (known.amount, known.withheld) == (amount, withheld):
        done.disputes.append((known, Outcome.UNCHANGED))
    else:
        done.warnings.append(f"{_lines(rows)}: this replaces the {dollars(known.amount)} claimed in {known}")
        known.amount, known.withheld = amount, withheld
        known.reason = _details(rows, reason)
        done.disputes.append((save_dispute(known, user=user), Outcome.CHANGED))


def _enter_claim(claim: Claim, rows: Sequence[ClaimRow], override: str, user: User | None, done: Imported) -> list[str]:
    """Enter the disputes of one claim, and return what is wrong with its rows."""
    groups: dict[tuple[int, str], list[ClaimRow]] = defaultdict(list)
    for row in rows:
        groups[row.invoice.pk, row.reason[:200]].append(row)
    problems = []
    for group in groups.values():
        try:
            with transaction.atomic():
                _enter(claim, group, override, user, done)
        except Refused as refusal:
            problems += [f"{_lines(group)}: {message}" for message in refusal.messages]
    for dispute in claim.disputes.exclude(pk__in=[dispute.pk for dispute, _ in done.disputes]):
        done.warnings.append(f"{dispute} of {claim} is not in this file, and stays as it is")
    return problems


def _enter_file(
    rows: Sequence[ClaimRow], layout: ClaimLayout, number: str, received: date | None, override: str, user: User | None
) -> Imported:
    done, problems = Imported(), []
    by_number: dict[str, list[ClaimRow]] = defaultdict(list)
    for row in rows:
        if not (row.claim or number):
            problems.append(f"line {row.line}: it has no claim number, and none was entered with the file")
        elif not (row.received or received):
            problems.append(f"line {row.line}: it has no date received, and none was entered with the file")
        else:
            by_number[(row.claim or number).casefold()].append(row)
    for some in by_number.values():
        name = some[0].claim or number
        dated = [replace(row, received=row.received or received) for row in some]
        first_day = min(row.received for row in dated if row.received)
        new = Claim(carrier=layout.carrier, number=name, received=first_day, override=override)
        try:
            claim = layout.carrier.claims.filter(number__iexact=name).first() or save_claim(new, user)
        except Refused as refusal:
            problems += [f"line {some[0].line}: the claim number: {message}" for message in refusal.messages]
            continue
        done.claims.append(claim)
        problems += _enter_claim(claim, dated, override, user, done)
    if problems:
        raise Refused(problems)
    return done


def import_claims(
    path: Path,
    layout: ClaimLayout,
    *,
    number: str = "",
    received: date | None = None,
    override: str = "",
    user: User | None = None,
    dry_run: bool = False,
) -> Imported:
    """`number` and `received` are for rows that lack their own. `user` counts as having entered the claims."""
    if not layout.columns:
        raise Refused(f"Choose the columns of the layout {layout} first.", "layout")

    def enter() -> Imported:
        lock_books()
        entered = _enter_file(rows, layout, number, received, override, user)
        transaction.set_rollback(dry_run)
        return entered

    try:
        rows, warnings = read_claims(path, layout)
        done = all_or_nothing(enter, len(rows))
    except Refused as refusal:
        raise Refused(f"{path.name}: {message}" for message in refusal.messages) from None
    done.warnings = [f"{path.name}: {warning}" for warning in dict.fromkeys([*warnings, *done.warnings])]
    return done

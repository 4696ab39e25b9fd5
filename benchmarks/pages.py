"""Pages in the demo's store, and again once it has many more accounts and months."""

import json
import time
from collections.abc import Iterator
from dataclasses import replace
from statistics import median

from benchmarks.store import Store, say
from benchmarks.table import Row
from benchmarks.traffic import BAN, Network, set_up, write_calls
from common.dates import Month

MONTHS, ROUNDS, TRIES, CALLS_EACH = 24, 3, 2, 200


def last_month() -> None:
    from customers.models.company import today

    print(Month.of(today()).plus(-1))


def price_waiting_calls() -> None:
    from reports.accruals import price_and_keep

    price_and_keep()


def time_pages(period: str) -> None:
    """Every page of the menu, and the main records' own. The best of a few tries, through Django's test client."""
    from django.contrib.auth.models import User
    from django.test import Client

    from accessbilling.navigation import MENU
    from common.pages.base import url_for
    from customers.models import Account
    from invoicing.models import BillRun, Invoice

    account = Account.objects.filter(ban__startswith=BAN).first() or Account.objects.earliest("pk")
    pages = {
        "Home": url_for("home"),
        "Search": url_for("search", q="INV-00001"),
        "An account": account.get_absolute_url(),
        "An invoice": Invoice.objects.earliest("pk").get_absolute_url(),
        "A bill run": BillRun.objects.get(period=period).get_absolute_url(),
        **{label: url_for(name) for group in MENU.values() for entry in group for label, name in entry.items()},
    }
    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.get(username="demo"))

    def seconds(url: str) -> float:
        began = time.perf_counter()
        if (status := client.get(url, follow=True).status_code) != 200:
            raise SystemExit(f"{url} answered {status}")
        return time.perf_counter() - began

    print(json.dumps({label: min(seconds(url) for _ in range(TRIES)) for label, url in pages.items()}))


def _grow(store: Store, network: Network) -> None:
    say(f"Adding {network.accounts:,} accounts, and billing them")
    set_up(store, network, company=False)
    store.manage("import_usage", write_calls(store.home / "calls.csv", network, CALLS_EACH * network.accounts))
    bans = (f"--account={BAN}{n:04}" for n in range(network.accounts))
    store.manage("bill", "--period", network.period, "--issue", "--no-pdf", *bans)
    say(f"Copying that month back to make {MONTHS}")
    store.call("history.pay_and_lengthen", network.period, MONTHS)
    say("Loading the next month's calls, and pricing them as a worker would")
    waiting = replace(network, period=Month(network.period).plus(1))
    store.manage("import_usage", write_calls(store.home / "calls.csv", waiting, CALLS_EACH * network.accounts))
    store.call("pages.price_waiting_calls")


def pages(empty: Store, accounts: int) -> Iterator[Row]:
    say("Making the demo")
    store = Store(empty.home.with_name("for-pages"))
    store.manage("demo", "--no-pdf")
    period, demo = store.call("pages.last_month").output.strip(), store.copy("demo")
    _grow(store, Network(accounts, offices=2, period=period))
    yield from compare(demo, store, period, accounts)


def compare(demo: Store, grown: Store, period: str, accounts: int) -> Iterator[Row]:
    say("Timing the pages")
    # By turns, so that a slow minute of the machine does not fall on one store alone.
    rounds = [json.loads(one.call("pages.time_pages", period).output) for one in (demo, grown) * ROUNDS]
    small, large = ({label: min(times[label] for times in rounds[at::2]) for label in rounds[0]} for at in (0, 1))
    ratios = {label: large[label] / small[label] for label in small}
    slow = sorted((label for label in ratios if ratios[label] > 2), key=ratios.__getitem__, reverse=True)
    yield Row(
        f"{len(ratios)} pages at {accounts:,} accounts and {MONTHS} months",
        f"{len(ratios) - len(slow)} within the goal; median {median(ratios.values()):.2f} × the demo's time; "
        f"slowest {1000 * max(large.values()):,.0f} ms",
        "each at most 2 ×",
        not slow,
    )
    for label in slow:
        times = f"{1000 * large[label]:,.0f} ms, {ratios[label]:.1f} × the demo's ({1000 * small[label]:,.0f} ms)"
        yield Row(f"Page: {label}", times, "at most 2 ×", False)

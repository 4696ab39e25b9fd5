"""Calls that look like a small company's: busy weekdays, many short calls and a few long ones."""

from collections.abc import Iterator, Sequence
from datetime import date
from random import Random

from accessbilling.demo.tables import (
    AURORA_INDIANA,
    CARDINAL,
    CARRIERS,
    DOWNTOWN,
    INDIANA_OFFICE,
    MILLBROOK,
    NORTHSIDE,
    RETAIL_NUMBERS,
    UNKNOWN_CIC,
    Carrier,
)
from common import storage
from usage.services.loading import Source, load_calls

HEADER = "start,seconds,call_id,calling,called,cic,office,direction,routing,service,billed_number,payphone\n"
# No call starts in the two hours that a clock change skips or repeats.
HOURS = (0, 5, 6, 7, 7, *[8, 12, 17, 18, 19] * 3, *[9, 10, 11, 13, 14, 15, 16] * 5, 20, 20, 21, 22, 23)
OFFICES = (*[DOWNTOWN] * 6, *[NORTHSIDE] * 3, MILLBROOK)
OHIO = (216, 330, 419, 440, 513, 740, 937)
INDIANA = (219, 260, 317, 574, 812)
ELSEWHERE = (212, 305, 312, 313, 314, 412, 415, 502, 615, 713)


class Switch:
    def __init__(self, seed: str) -> None:
        self.random = Random(seed)

    def number(self, codes: Sequence[int]) -> str:
        """In 555-0100 to 555-0199, which is kept for fiction."""
        return f"{self.random.choice(codes)}55501{self.random.randrange(100):02}"

    def opening(self, day: date) -> str:
        """A record's start, seconds and id."""
        random = self.random
        minute, second = divmod(random.randrange(3600), 60)
        tenths = min(int(random.lognormvariate(7.3, 1.15)), 108_000) if random.random() < 0.96 else 0
        start = f"{day} {random.choice(HOURS):02}:{minute:02}:{second:02}"
        return f"{start},{tenths // 10}.{tenths % 10},{random.getrandbits(40):010x}"

    def access(self, day: date, carrier: Carrier, growth: float) -> Iterator[str]:
        random = self.random
        in_indiana = carrier.ban == AURORA_INDIANA.ban
        within = INDIANA if in_indiana else OHIO
        usual = carrier.calls_a_day * growth * (0.55 if day.weekday() > 4 else 1.15)
        for _ in range(int(usual * random.uniform(0.9, 1.1))):
            ours, kind = self.number([765 if in_indiana else 614]), random.random()
            far = self.number(ELSEWHERE if random.randrange(100) < carrier.interstate else within)
            if kind < 0.08:
                ends = f"{ours},{self.number([800, 888, 877])}"
            else:
                ends = f"{ours},{far}" if kind < 0.45 else f"{far if kind < 0.96 else ''},{ours}"
            office = INDIANA_OFFICE if in_indiana else random.choice(OFFICES)
            routing = "direct" if office == DOWNTOWN and random.random() < 0.35 else "tandem"
            yield f"{self.opening(day)},{ends},{carrier.cic},{office},{'O' if kind < 0.45 else 'T'},{routing},,,\n"

    def retail(self, day: date) -> Iterator[str]:
        for number in RETAIL_NUMBERS:
            for _ in range(self.random.randrange(4)):
                far = self.number(OHIO)
                payphone = "yes" if self.random.random() < 0.1 else ""
                if number.startswith("888"):
                    yield f"{self.opening(day)},{far},{number},,,,,toll_free,{number},{payphone}\n"
                elif self.random.random() < 0.1:
                    yield f"{self.opening(day)},{far},{self.number(OHIO)},,,,,travel_card,{number},{payphone}\n"
                else:
                    yield f"{self.opening(day)},{number},{far},,,,,one_plus,{number},\n"

    def prepaid(self, day: date, serials: Sequence[str]) -> Iterator[str]:
        if day.day % 3 == 0:
            ends = f"{self.number([614])},{self.number(OHIO)}"
            yield f"{self.opening(day)},{ends},,,,,prepaid,{self.random.choice(serials)},\n"


def load_days(days: Sequence[date], serials: Sequence[str], *, surge: bool, stranger: bool) -> None:
    """`surge` nearly doubles one carrier's calls; `stranger` adds those of a CIC that has no account."""
    name = f"switch-{days[0]}.csv"
    switch, unknown = Switch(name), Carrier("", "", "", UNKNOWN_CIC, "", 12, 40)
    with storage.scratch() as folder:
        with (folder / name).open("w") as file:
            file.write(HEADER)
            for day in days:
                for carrier in (*CARRIERS, AURORA_INDIANA, *([unknown] if stranger else [])):
                    file.writelines(switch.access(day, carrier, 1.8 if surge and carrier is CARDINAL else 1))
                file.writelines([*switch.retail(day), *switch.prepaid(day, serials)])
        load_calls([Source(folder / name, name)])

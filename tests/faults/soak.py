"""Four months of a company's work, as commands: python -m tests.faults.soak FOLDER [SEED]

With no seed, each command runs once, and its steps are counted into FOLDER. With one, each is first killed, raced and
repeated at random. The last line printed has how often each of those happened. Commands are forked from this process,
which never opens the database, since starting Python for each would take most of the time.
"""

import atexit
import json
import os
import random
import signal
import sys
import traceback
from collections import Counter
from itertools import pairwise
from pathlib import Path

import django

from tests.faults.saboteur import plant

MONTHS = ["2026-03", "2026-04", "2026-05", "2026-06", "2026-07"]
DISTURBANCES_EACH = 9


def tables(folder, name, **texts):
    from tests.support.books import write_tables

    return write_tables(folder / name, **texts)


def work_of(folder, month, following):
    """Three carriers. B02 pays too little and B03 never does, so there are late charges."""
    from tests.support.bank import bai2
    from tests.support.month import HEADER

    calls = [
        f"{month}-{day:02} 08:00:00,{6000 * n},O,6145550101,2165550102,{5100 + n},DEMOOH0{day % 2 + 1}DS0"
        for n in (1, 2, 3)
        for day in range(1, 11)
    ]
    yield "import_usage", tables(folder, month, calls="\n".join([HEADER, *calls])) / "calls.csv"
    charges = "".join(f"C{month}-{n},B0{n},{month}-15,work,{100 * n}\n" for n in (1, 2, 3))
    yield "import_data", tables(folder, f"charges-{month}", charges=f"id,ban,date,element,amount\n{charges}")
    yield "bill", "--period", month, "--issue", "--no-pdf"
    invoice = f"INV-{3 * MONTHS.index(month) + 1:06}"
    bank = folder / f"{month}.bai"
    bank.write_text(bai2(f"165,10000,Z,R{month},,{invoice}/", day=f"{following[2:].replace('-', '')}10"))
    yield "import_bank", bank
    payments = f"id,ban,received,amount,period\nP{month},B02,{following}-12,150,{month}"
    yield "import_data", tables(folder, f"payments-{month}", payments=payments)
    if month == MONTHS[1]:
        rates = "tariff,element,effective,rate\ngranite,composite_access,2026-01-01,0.004"
        yield "import_data", tables(folder, "rates", rates=rates), "--correct"
        yield "rerate", "--from", MONTHS[0], "--date", f"{following}-15", "--reason", "The rate was wrong"
    yield "close_books", month


def commands(folder):
    factors = "".join(f"B0{n},facility,order,2026-01-01,0\n" for n in (1, 2, 3))
    yield "import_data", tables(folder, "factors", factors=f"ban,traffic,source,received,percent\n{factors}")
    for month, following in pairwise(MONTHS):
        yield from work_of(folder, month, following)


def start(command, **plan):
    from django.core.management import execute_from_command_line

    if pid := os.fork():
        return pid
    code = 0
    try:
        plant(plan)
        execute_from_command_line(["accessbilling", *map(str, command)])
    except SystemExit as stop:
        code = stop.code
    except Exception:
        traceback.print_exc()
        code = 70
    atexit._run_exitfuncs()
    sys.stdout.flush()
    os._exit(code)


def end_of(pid):
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])


def disturb(command, steps, chance):
    """The kills come later and later in the command, so that most find it unfinished."""
    for kill_at in sorted(chance.choices(range(1, steps + 1), k=DISTURBANCES_EACH)):
        rivals = chance.choices([0, 1], [steps, kill_at])[0]
        pids = [start(command, kill_at=kill_at), *(start(command) for _ in range(rivals))]
        codes = [end_of(pid) for pid in pids]
        allowed = {0, -signal.SIGKILL, 1} if rivals else {0, -signal.SIGKILL}  # the loser of a race may be refused
        assert set(codes) <= allowed, (command, kill_at, codes)
        yield "races" if rivals else "kills" if codes[0] else "repeats"


def play(folder, seed):
    chance, played = random.Random(seed), Counter()
    for number, command in enumerate(commands(folder)):
        steps = folder / f"steps-{number}"
        if seed:
            played.update(disturb(command, int(steps.read_text()), chance))
        assert end_of(start(command, **({} if seed else {"count_to": steps}))) == 0, command
    print(json.dumps(played))


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "accessbilling.settings"
    django.setup()
    play(Path(sys.argv[1]), sys.argv[2] if sys.argv[2:] else None)

from typing import Any

from common import commands
from reports.verifying import verify


class Command(commands.Command):
    help = "Prove that call records, invoices and ledger agree. Exits 3 with a list if not."

    def handle(self, **_: Any) -> None:
        problems = list(verify())
        self.stdout.write("\n".join(problems) or "Call records, invoices and ledger agree.")
        if problems:
            self.needs_a_person()

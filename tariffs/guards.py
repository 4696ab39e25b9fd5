"""The database's own refusal to change a rate that a bill used."""

from common.guards import Guard, any_changed
from tariffs.models import Rate

MESSAGE = "a rate that a bill used cannot change"
GUARDS = [
    Guard(Rate, "UPDATE", MESSAGE, f"OLD.used AND {any_changed(Rate, but=('superseded',))}"),
    Guard(Rate, "DELETE", MESSAGE, "OLD.used"),
]

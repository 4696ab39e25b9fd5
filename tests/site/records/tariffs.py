from tariffs.models import Revision, Tariff
from tests.site.pages import HOSTILE


def add(day, user):
    tariff = Tariff.objects.get(slug="granite")
    Revision.objects.create(tariff=tariff, case_number="26-1", issued=day, effective=day, summary=HOSTILE[:30])

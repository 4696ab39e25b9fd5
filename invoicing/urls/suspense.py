"""The fixes for suspended calls. They are here, not in usage, since their previews need prices."""

from common.pages.routes import route
from invoicing.views import suspense

urlpatterns = [
    route("usage/suspense/payer/", suspense.SuspensePayer, "suspense_payer"),
    route("usage/suspense/trunk/", suspense.SuspenseTrunk, "suspense_trunk"),
    route("usage/suspense/office/", suspense.SuspenseOffice, "suspense_office"),
    route("usage/suspense/write-off/", suspense.SuspenseWriteOff, "suspense_write_off"),
    route("usage/suspense/restore/", suspense.SuspenseRestore, "suspense_restore"),
]

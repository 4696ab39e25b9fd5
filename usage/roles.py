"""What clerks may do in this app, and what managers may do besides."""

from common.roles import may

CLERK = {
    *may("add change", "usage", "batch feed place ratecenter"),
    "usage.delete_feedmap",
    "usage.view_calls",
}
MANAGER = {"usage.view_callexport", "usage.change_tally"}  # the second is to write calls off

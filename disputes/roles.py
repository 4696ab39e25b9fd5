"""What clerks may do in this app, and what managers may do besides."""

from common.roles import may

CLERK = {
    *may("add change", "disputes", "dispute ticket notice"),
    *may("add change delete", "disputes", "claim claimlayout"),
}
MANAGER = {*may("add change", "disputes", "suspension"), *may("add change delete", "disputes", "claimreason")}

"""Claims and their disputes, interruption tickets, and collections."""

from disputes.models.claims import Claim, ClaimLayout, ClaimReason
from disputes.models.collections import Notice, Suspension
from disputes.models.disputes import Dispute
from disputes.models.tickets import Ticket

__all__ = ["Claim", "ClaimLayout", "ClaimReason", "Dispute", "Notice", "Suspension", "Ticket"]

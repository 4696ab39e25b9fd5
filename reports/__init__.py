"""All that only reads the books: revenue, minutes, aging, accruals, the journal and the proofs."""

"""Reading an account's books: what is open, what stands billed, and the ledger's balances. No writes."""

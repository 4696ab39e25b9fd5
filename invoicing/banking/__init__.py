"""Reading bank and remittance files, and finding whose money each line is. No writes."""

"""Loading a run's facts in bulk, and calculating each bill from them. No writes."""

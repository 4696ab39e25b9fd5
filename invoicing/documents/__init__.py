"""An invoice as PDF, CSV and JSON, and the evidence behind its lines."""

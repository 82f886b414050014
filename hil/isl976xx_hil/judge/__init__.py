"""The reference, what it predicts, what the datasheets allow, and the verdicts."""

"""A run's record, and what is made from it: timeline, VCD, CSV, flashes and decoded traffic."""

"""How cases are reported: weekdays, days off, batches and backlogs."""

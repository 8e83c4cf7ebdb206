"""Which columns hold the dates, counts and regions, and which rows belong together."""

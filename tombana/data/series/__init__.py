"""Records to a grid of regions by days, with no day left out."""

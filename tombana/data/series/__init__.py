"""Records to a matrix of regions by days, with no day left out."""

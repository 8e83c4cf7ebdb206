"""What comes next: forecasts from an estimate of R, and what-ifs from an SIR fit."""

"""How much more one variant spreads than another."""

"""Figures of R, and of the forecasts and studies made from it."""

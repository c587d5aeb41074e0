"""Fitting a preset's attachment coefficients to counted lice."""

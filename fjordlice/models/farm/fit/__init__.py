"""Estimating the farm model from lice counts: ``farm fit``."""

"""Farmed biomass by weight class, after Norsk Regnesentral's model of 2007."""

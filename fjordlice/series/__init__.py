"""Fish, lice and temperature at each farm, day by day."""

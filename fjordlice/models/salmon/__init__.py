"""Lice on migrating salmon smolts, and the mortality they cause."""

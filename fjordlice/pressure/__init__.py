"""Which lice are where: presets, larvae, their spread as cubes, and cubes from drift models."""

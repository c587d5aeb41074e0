"""Runs side by side, and what each change between them comes from."""

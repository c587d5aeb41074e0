"""NINA's virtual sea-trout model (NINA Rapport 2635, 2025, chapter 6)."""

"""How many lice an area can hold (Veterinærinstituttet, report 30/2026)."""

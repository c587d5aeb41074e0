"""``report.html``: one file with the map, the tables and every assumption."""

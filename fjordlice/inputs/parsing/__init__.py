"""From the bytes of a file to typed columns, however it was saved. Knows no farms or rivers."""

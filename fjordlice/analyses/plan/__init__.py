"""The least that the farms must do to bring areas or rivers to a limit."""

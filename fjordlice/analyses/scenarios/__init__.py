"""What changes for the smolts when farms change."""

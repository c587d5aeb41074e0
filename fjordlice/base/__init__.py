"""What every floor uses: notes, messages, ISO weeks, progress and parallel execution."""

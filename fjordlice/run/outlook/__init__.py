"""A season in progress: the farms carried past their last reports, and what may come of it."""

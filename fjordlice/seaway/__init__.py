"""The sea as the lice and the fish travel it: coast, sea grids, distances and routes, cached."""

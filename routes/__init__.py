"""Paths at sea, and what a traveller meets along them.

Start with `tracing.trace_route`, the least-cost way from a point to a `tracing.destination`.
`samples.sample_routes` cuts routes into steps, `samples.sample_cube` reads a cube at them, and
`timed.integrate_along` sums those values for a departure day and a speed. `descent` and
`tightening` are the two halves of tracing.
"""

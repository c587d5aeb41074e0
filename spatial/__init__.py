"""Where things are: the grid, the coast, the sea and distances by sea. Knows no biology.

Start with `coast.prepare_land`, which turns polygons into land. `sea.build_sea_grid` lays a grid
from `sea.sea_geobox` over it, `snapping.snap_to_sea` puts points on that grid, and
`distance.distance_field` gives the distance by sea from them.

Also here: `grid` (aligned grids, bounds and the CRS check), `border` (an approximate 12-nm line),
`far` (a field's far reaches on larger cells), `shore` (distance to land), `occupancy` (kernels),
`packing` (fields as small tiles), and `tasks`, `threads` and `child` (work in parallel). The other
modules are the insides of the sea grid and of the distance engine.

This file imports nothing, as ``fjordlice --help`` loads it.
"""

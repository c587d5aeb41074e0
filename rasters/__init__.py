"""Values over space and time, as dask-backed xarray. Takes the biology as arguments.

Start with `pressure.PressureModel`, the lazy sum of sources weighted by distance by sea, and
`cube.as_cube`, which gives it a grid and weeks. `attachment.accumulate` sums a rate between dates,
and `regrid.regrid` changes the cell size.

Files: `zarr_store` and `zarr_reading` for cubes, `geotiff` for maps with `styles` for their
colours, and `external` for other models' cubes on their own grids. `nearest` is distance to the
nearest source as a raster.
"""

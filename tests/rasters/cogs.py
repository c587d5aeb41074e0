from rasters.geotiff import CogWriter, tile_windows


def write_cog(path, grid, read_tile, **about):
    with CogWriter(path, grid, **about) as writer:
        for rows, cols in tile_windows(grid.shape):
            writer.add(rows, cols, read_tile(rows, cols))

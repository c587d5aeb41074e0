"""What QGIS opens: the project file, and GeoPackages with their styles."""

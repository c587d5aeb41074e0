"""What people look at: styled maps, the GeoPackage, the QGIS project, the report and plots."""

collect_ignore = ["every_tool.py"]  # runs inside QGIS

"""Reading and writing cdident's own files: YAML settings, netCDF results and saved filters."""

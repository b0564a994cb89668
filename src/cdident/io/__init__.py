"""Problem files, measurement files and netCDF."""

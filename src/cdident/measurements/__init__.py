"""Reading files of measurements as loggers and spreadsheets write them.

`read` takes a file through five stages, in one direction:

1. Unpack: bytes become content of a known format. `unpack`
2. Split: content becomes a `Table` of text cells. `text` or `sheets`, then `loggers`
3. Interpret: cells become `RawReadings`, in the file's order. `interpret`, or `netcdf`
4. Tidy: those become `Measurements`, with one rising time. `tidy`
5. Join: the measurements of several files become one table. `join`
"""

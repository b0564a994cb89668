"""From files, a problem and flags to what a fit takes: a record, or a table of probes."""

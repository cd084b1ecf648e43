"""Which fields of the graphs correspond."""

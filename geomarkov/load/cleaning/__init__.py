"""Finding and mending faults in rows of data."""

"""The user's own MODFLOW model: reading it, copying it and running the copies."""

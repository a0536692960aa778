"""`geomarkov flow`: the user's MODFLOW model, run on each realization."""

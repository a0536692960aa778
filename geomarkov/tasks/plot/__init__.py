"""The figures that `geomarkov plot` draws."""

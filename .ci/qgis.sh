#!/bin/sh
# Installs Debian's QGIS and a virtual screen, for the tests in tests/qgis. With DIR, it puts
# today's QGIS from conda-forge there instead:
#   .ci/qgis.sh && .ci/qgis.sh DIR && export GEOMARKOV_QGIS=DIR
set -eu

if [ $# -gt 0 ]; then
    [ -x "$1/bin/qgis" ] ||
        micromamba create --quiet --yes --prefix "$1" --channel conda-forge qgis=3.44.7
    exit
fi

packages="qgis python3-qgis xvfb xauth"
# shellcheck disable=SC2086
if ! dpkg --status $packages >/dev/null 2>&1; then
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update --quiet
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install --quiet --yes --no-install-recommends $packages
fi
dpkg-query --show qgis

#!/bin/sh
# Installs QGIS and a virtual screen on Debian or Ubuntu, for the tests in tests/qgis.
set -eu

packages="qgis python3-qgis xvfb xauth"
# shellcheck disable=SC2086
if ! dpkg --status $packages >/dev/null 2>&1; then
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update --quiet
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install --quiet --yes --no-install-recommends $packages
fi
dpkg-query --show qgis

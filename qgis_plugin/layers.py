"""QGIS layers as files that the engine can read."""

from __future__ import annotations

import hashlib
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any, Callable, Iterable, NamedTuple

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayerFeatureSource,
)

from .engine.process import Cancelled, EngineError, IsCancelled

COPIES = "inputs"  # beside the project file that names them
DRIVERS = {".gpkg": "GPKG", ".csv": "CSV"}


class LayerFile(NamedTuple):
    path: Path
    layer: str | None = None


class Features(NamedTuple):
    """What a layer shows, taken on the main thread to be read on any."""

    name: str
    fields: Any
    crs: Any
    geometry: Any
    read: Callable[[], Iterable[Any]]


def features_of_source(source: Any) -> Features:
    skip = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    return _features(source, lambda: source.getFeatures(QgsFeatureRequest(), skip))


def features_of_layer(layer: Any, selected: bool) -> Features:
    snapshot, request = QgsVectorLayerFeatureSource(layer), QgsFeatureRequest()
    if selected:
        request.setFilterFids(layer.selectedFeatureIds())
    return _features(layer, lambda: snapshot.getFeatures(request))


def _features(source: Any, read: Callable[[], Iterable[Any]]) -> Features:
    crs, fields = source.sourceCrs(), source.fields()
    return Features(source.sourceName(), fields, crs, source.wkbType(), read)


def file_of(layer: Any) -> LayerFile | None:
    """The layer's own file, if reading that gives just what QGIS shows."""
    if layer is None or layer.providerType() != "ogr":
        return None
    provider = layer.dataProvider()
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    path, name = Path(parts.pop("path", "")), parts.pop("layerName", None)
    differs = (
        layer.isModified()
        or layer.subsetString()
        or layer.fields().names() != provider.fields().names()  # joined and virtual fields
        or layer.crs() != provider.crs()
        or provider.encoding() not in ("", "UTF-8", "System")
        or any(value for key, value in parts.items() if key != "layerId")
        or "layerid=" in layer.source()
        or not path.is_file()
    )
    if differs:
        return None
    if not name and path.suffix.lower() == ".gpkg":
        # QGIS opens the first layer of the file; the engine would pick one by its columns.
        return LayerFile(path.resolve(), _first_layer(provider))
    return LayerFile(path.resolve(), name or None)


def raster_file(layer: Any, label: str) -> str:
    if layer is None or layer.providerType() != "gdal" or not Path(layer.source()).is_file():
        raise EngineError(
            f'"{label}" must be a raster file on this computer. Save the layer as a GeoTIFF first.'
        )
    if layer.crs() != layer.dataProvider().crs():
        raise EngineError(
            f'The CRS of "{layer.name()}" is set in QGIS but not in its file. Save the layer '
            "as a GeoTIFF first, or use Raster > Projections > Assign Projection."
        )
    return str(Path(layer.source()).resolve())


def _first_layer(provider: Any) -> str | None:
    layers = provider.subLayers()
    return layers[0].split(provider.sublayerSeparator())[1] if len(layers) > 1 else None


def temporary_copies() -> Path:
    return Path(QgsProcessingUtils.tempFolder(), "geomarkov", COPIES).resolve()


def save_copy(
    source: Features, folder: Path, is_cancelled: IsCancelled, suffix: str = ".gpkg"
) -> Path:
    """Write the features into `folder`.

    The name holds a digest of the content, so a copy never replaces the data of an earlier run.
    """
    stem = re.sub(r"[^A-Za-z0-9]+", "_", source.name).strip("_")[:40] or "layer"
    # Selections come in no fixed order. Unsaved features count down from -1.
    features = sorted(source.read(), key=lambda f: (f.id() < 0, abs(f.id())))
    if not features:
        raise EngineError(
            f'The layer "{source.name}" gives no features. Check its filter, and whether '
            '"Selected features only" is on.'
        )
    digest = hashlib.sha256(repr((source.fields.names(), source.crs.toWkt())).encode())
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, f"layer{suffix}")
        writer = _writer(source, draft, stem)
        try:
            for feature in features:
                if is_cancelled():
                    raise Cancelled
                if writer.hasError() or not writer.addFeature(feature):
                    raise EngineError(
                        f'The layer "{source.name}" could not be copied for the engine: '
                        f"{writer.errorMessage()}"
                    )
                digest.update(repr(feature.attributes()).encode())
                digest.update(bytes(feature.geometry().asWkb()))
        finally:
            del writer  # closes the file
        return keep(draft, folder / f"{stem}-{digest.hexdigest()[:10]}{suffix}")


def keep(draft: Path, path: Path) -> Path:
    """Copy a file to its lasting place, whole or not at all, unless it is there already."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f".partial-{path.name}")
        shutil.copyfile(draft, partial)
        partial.replace(path)
    return path


def _writer(source: Features, path: Path, name: str) -> Any:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = DRIVERS[path.suffix], "UTF-8"
    if path.suffix == ".gpkg":
        options.layerName = f"layer_{name}" if name.lower().startswith("gpkg") else name
        # A field of the user's named fid need not be unique, nor one named geom a geometry.
        options.layerOptions = ["FID=copy_fid", "GEOMETRY_NAME=copy_geom", "SPATIAL_INDEX=NO"]
    return QgsVectorFileWriter.create(
        str(path),
        source.fields,
        source.geometry,
        source.crs,
        QgsCoordinateTransformContext(),
        options,
    )

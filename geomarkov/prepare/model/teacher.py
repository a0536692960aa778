"""An old or nearby map from which a map's model is learnt."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from geomarkov.data.categories import Categories
from geomarkov.data.messages import InputError, Notes, listing
from geomarkov.data.site import Site
from geomarkov.io.reading.files import existing, label_of
from geomarkov.load.site import load_site
from geomarkov.project.data import DataSettings


@lru_cache(maxsize=1)
def _read(path: Path, crs: str | None, changed: int) -> Site:
    """Cached, because the azimuth, the model and each fold of a validation all need it."""
    return load_site(DataSettings.model_validate({"path": path, "crs": crs}), {}, Notes())[0]


def read_teacher(path: Path, site: Site, notes: Notes) -> Site:
    """The map as samples of the site's categories, in the site's CRS."""
    if site.logs is not None:
        raise InputError("model.learn_from is for 2-D maps, and these data are logs. Remove it.")
    crs = site.crs or ("local" if site.has_data else None)
    other = _read(path, crs, existing(path).stat().st_mtime_ns)
    if other.samples is None:
        raise InputError(
            f"model.learn_from needs a map of classes, and {label_of(path)} holds logs."
        )
    match = _matches(other.categories, site.categories, label_of(path), notes)
    samples = replace(other.samples, category=match[other.samples.category])
    notes.say(f"Lateral lengths and contacts are learnt from {label_of(path)}.")
    return replace(site, samples=samples.select(samples.category >= 0))


def _matches(theirs: Categories, ours: Categories, file: str, notes: Notes) -> np.ndarray:
    """Our index for each of their classes, or -1: by name, or by code if no name is shared."""
    known = {name.casefold(): index for index, name in enumerate(ours.names)}
    match = np.array([known.get(name.casefold(), -1) for name in theirs.names])
    if (match < 0).all() and all(name.isdigit() for name in theirs.names):
        known = {str(code): index for index, code in enumerate(ours.codes)}
        match = np.array([known.get(name, -1) for name in theirs.names])
        pairs = [f"{code} is {ours.names[known[code]]}" for code in theirs.names if code in known]
        if len(pairs) > 1:
            notes.warn(
                f"{file} has no class names, so its codes are taken to be this project's: "
                f"{', '.join(pairs)}. If they are not, set each code under [categories]."
            )
    if np.count_nonzero(match >= 0) < 2:
        raise InputError(
            f"{file} has the classes {listing(theirs.names)}, and the project has "
            f"{listing(ours.names)}. To learn from it, at least two must share a name or a code."
        )
    if (match < 0).any():
        unused = listing(np.array(theirs.names)[match < 0])
        notes.warn(f"The project has no category for {unused} of {file}, so that area is not used.")
    if absent := [name for index, name in enumerate(ours.names) if index not in match]:
        notes.warn(f"{file} has no {listing(absent)}, whose bodies get a typical length.")
    return match

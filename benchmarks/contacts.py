"""How well the units' surfaces foretell the contacts in held-out holes.

python benchmarks/contacts.py FILE [FILE ...]

Holes are dealt to five folds. Only contacts that a held-out hole reaches can be scored, and where
many holes end above a base, those are its shallow parts.
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from geomarkov.data.messages import Notes
from geomarkov.prepare.steps import prepare, read_site
from geomarkov.project.file import open_project
from geomarkov.stats.order import pick, units_of_intervals

FOLDS, DRAWS = 5, 100


def held_out(project, site, fold):
    """For each base: the categories below it, the logged depths, and their draws."""
    held = np.arange(len(site.logs.names)) % FOLDS == fold
    plan = prepare(project, Notes(), site.keep(~held), site)
    units, logs = plan.project.units, site.keep(held).logs
    members = np.array([np.isin(site.categories.names, one.categories) for one in units.values()])
    picks = pick(logs, units_of_intervals(logs, members), len(units))
    tops = np.array([plan.strata.draw(1, number) for number in range(DRAWS)])
    depths = (tops[:, :1] - tops[:, 1:]).reshape(DRAWS, len(units) - 1, -1)
    for base in range(len(units) - 1):
        below = ", ".join(np.array(site.categories.names)[members[base + 1 :].any(axis=0)])
        rows = picks.upper[base] == picks.lower[base]
        column = plan.problem.grid.column_at(picks.position[base, rows])
        yield below, (picks.ground - picks.upper[base])[rows], depths[:, base, column]


def main():
    for path in map(Path, sys.argv[1:]):
        project, site = read_site(open_project(path), Notes())
        found = defaultdict(list)
        for fold in range(FOLDS):
            for below, logged, drawn in held_out(project, site, fold):
                found[below].append((logged, np.percentile(drawn, (10, 50, 90), axis=0)))
        for below, folds in found.items():
            logged, bands = zip(*folds, strict=True)
            logged, (low, middle, high) = np.concatenate(logged), np.hstack(bands)
            print(
                f"{path.parent.name}, top of {below}: {len(logged)} contacts, "
                f"{np.mean((low <= logged) & (logged <= high)):.0%} in the 10 to 90% band, "
                f"median error {np.median(middle - logged):+.1f} m",
                flush=True,
            )


if __name__ == "__main__":
    main()

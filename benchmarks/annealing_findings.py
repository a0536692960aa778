"""The experiments of Parks et al. on 100 × 100 fields.

python -m benchmarks.annealing_findings [PICTURE.png]
"""

import sys
from pathlib import Path

import numpy as np

from geomarkov.plot.convergence import convergence_sheet
from geomarkov.plot.figure import save
from tests.simulate.paper_cases import (
    COLOURS,
    TABLE_2C,
    TABLE_4,
    TABLE_5A,
    TABLE_5B,
    by_name,
    parks_field,
    second_order,
    transitions,
)

# Their table 3: the level of the chi-square test, and the perturbations that it took.
PUBLISHED = {None: 96_589, 0.2: 88_663, 0.05: 86_809, 0.01: 85_455}


def table_3():
    print("Table 2C by iterative improvement, seeds 0 to 9")
    for level, published in PUBLISHED.items():
        runs = [parks_field(seed, TABLE_2C, TABLE_2C, significance=level)[1] for seed in range(10)]
        counts = [run.perturbations[-1] for run in runs]
        print(
            f"  {f'chi-square at {level}' if level else 'objective < 1e-6':19} median "
            f"{np.median(counts):,.0f} ({min(counts):,} to {max(counts):,}), "
            f"{np.median(counts) / published:.2f} of the paper's; "
            f"{sum(run.converged for run in runs)} of 10 got there"
        )


def cyclic():
    print("Table 5: largest error in a transition probability, and the complex eigenvalue")
    for label, sideways in [("5A both ways", TABLE_5A), ("5B sideways", TABLE_5B)]:
        cells, _ = parks_field(0, sideways, TABLE_5A)
        for name, axis, target in [("sideways", 0, sideways), ("upward", 2, TABLE_5A)]:
            found = transitions(cells, axis, 3, wrap=True)
            roots = np.linalg.eigvals(found).astype(complex)
            root = max(roots[roots.real < 0.9], key=lambda value: value.imag)
            print(f"  {label:13} {name:9} {np.abs(found - target).max():.4f}  {root:.3f}")


def second():
    print("Table 4, nine cells back: largest error in a probability, and black to black")
    tables = dict.fromkeys(["strike", "vertical"], by_name(TABLE_4, COLOURS))
    cells, _ = parks_field(0, second_order=tables, second_order_lag=9, schedule="hybrid")
    for name, axis in [("sideways", 0), ("upward", 2)]:
        error = np.abs(second_order(cells, axis, 3, 9) - TABLE_4).max()
        print(f"  {name:9} {error:.4f}  {transitions(cells, axis, 3, wrap=True)[0, 0]:.3f}")


if __name__ == "__main__":
    table_3()
    cyclic()
    second()
    if sys.argv[1:]:
        kinds = ("improve", "anneal", "hybrid")
        runs = [parks_field(0, TABLE_2C, TABLE_2C, schedule=kind)[1] for kind in kinds]
        save(convergence_sheet(runs), Path(sys.argv[1]))

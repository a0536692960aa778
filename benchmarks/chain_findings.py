"""The findings of Li and Zhang and of Elfeki and Dekking, on a layered 310 × 43 section.

python -m benchmarks.chain_findings
"""

import numpy as np

from tests.simulate.paper_cases import (
    AS_PUBLISHED,
    frequencies,
    layered_section,
    mean_entropy,
    section_problem,
    shares,
    simulate,
    tilt,
)

TRUTH = layered_section()


def tilts():
    print(f"Tilt, 11 wells (the section itself: {tilt(TRUTH):+.3f})")
    problem = section_problem(11)
    for method, paths in [
        ("mcrf", ["forward", "alternate", "middle", "random"]),
        ("cmc", ["forward", "backward", "forward-backward", "alternate"]),
    ]:
        for path in paths:
            cells = simulate(method, problem, 100, path=path, **AS_PUBLISHED)
            print(f"  {method:5} {path:17} {tilt(cells):+.3f}")


def small_classes():
    print(f"Shares over those of the section, which are {shares(TRUTH, 4).round(3)}")
    for wells in (4, 11, 22):
        problem = section_problem(wells)
        for label, method, options in [
            ("cmc as published", "cmc", {"path": "forward", **AS_PUBLISHED}),
            ("mcrf as published", "mcrf", {"path": "alternate", **AS_PUBLISHED}),
            ("cmc", "cmc", {}),
            ("mcrf", "mcrf", {}),
        ]:
            ratios = shares(simulate(method, problem, 100, **options), 4) / shares(TRUTH, 4)
            print(f"  {wells:2} wells  {label:18} {ratios.round(2)}")


def entropy():
    print("Mean entropy in nats, and the share of the most frequent image that is right")
    for wells in (2, 4, 8, 13, 19, 38):
        cells = simulate("cmc", section_problem(wells), 100, path="forward", **AS_PUBLISHED)
        right = np.mean(frequencies(cells, 4).argmax(axis=-1) + 1 == TRUTH)
        print(f"  {wells:2} wells  {mean_entropy(cells, 4):.3f}  {right:.3f}")


def settling():
    print("Cells of the most frequent image that differ from that of 1,000 others, 8 wells")
    cells = simulate("cmc", section_problem(8), 2000, path="forward", **AS_PUBLISHED)
    final = frequencies(cells[1000:], 4).argmax(axis=-1)
    for count in (1, 5, 10, 30, 100):
        images = [
            frequencies(part, 4).argmax(axis=-1) for part in np.split(cells[: 10 * count], 10)
        ]
        print(f"  {count:3} realizations  {np.mean(images != final):.1%}")


if __name__ == "__main__":
    tilts()
    small_classes()
    entropy()
    settling()

"""Modules import each other in no circle, not even inside functions."""

from graphlib import TopologicalSorter

import grimp


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("geomarkov", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    # A circle raises an error that names its modules.
    assert len(list(TopologicalSorter(imports).static_order())) > 100

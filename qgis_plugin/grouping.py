"""Edits to the groups of descriptions. Each gives new groups, and leaves the old as they were."""

from __future__ import annotations

from typing import Any, Collection, Mapping

from .saved import Groups


def from_draft(answer: dict[str, Any], earlier: Groups | None) -> Groups:
    """What the user has decided about the same field stays."""
    if earlier is None or earlier.field != answer["field"]:
        earlier = Groups(answer["field"], answer["is_logs"], [], [])
    decided = {row["text"]: row["category"] for row in earlier.rows}
    rows = [
        {**row, "category": decided.get(row["text"], row["category"])} for row in answer["rows"]
    ]
    # A filter may hide a description today, and its group is still wanted tomorrow.
    seen = {row["text"] for row in rows}
    rows += [{**row, "amount": 0} for row in earlier.rows if row["text"] not in seen]
    return coloured(_settled(earlier._replace(rows=rows)), answer["colours"])


def _settled(groups: Groups) -> Groups:
    """With one entry for each category in use. New ones come last, the shallowest first."""

    def depth(name: str) -> float:
        rows = [row for row in groups.rows if row["category"] == name]
        return sum(row["amount"] * row["depth"] for row in rows) / (amount(groups, name) or 1)

    used = {row["category"] for row in groups.rows} - {""}
    kept = [one for one in groups.categories if one["name"] in used]
    new = sorted(used - {one["name"] for one in kept}, key=lambda name: (depth(name), name))
    return groups._replace(categories=kept + [{"name": n, "colour": "", "unit": ""} for n in new])


def amount(groups: Groups, name: str) -> float:
    return sum(row["amount"] for row in groups.rows if row["category"] == name)


def coloured(groups: Groups, colours: Mapping[str, str]) -> Groups:
    """A category with no colour gets its own from `colours`, or else one that is still free."""
    taken, categories = {one["colour"] for one in groups.categories}, []
    for one in groups.categories:
        offered = [colours.get(one["name"], ""), *colours.values()]
        colour = one["colour"] or next((c for c in offered if c and c not in taken), "")
        taken.add(colour)
        categories.append({**one, "colour": colour})
    return groups._replace(categories=categories)


def _spelt(groups: Groups, name: str) -> str:
    """The engine takes Sand and sand for one category."""
    name = " ".join(name.split())
    known = {one["name"].casefold(): one["name"] for one in groups.categories}
    return {**known, "unknown": ""}.get(name.casefold(), name)


def assigned(groups: Groups, texts: Collection[str], name: str) -> Groups:
    name = _spelt(groups, name)
    rows = [{**row, "category": name} if row["text"] in texts else row for row in groups.rows]
    return _settled(groups._replace(rows=rows))


def renamed(groups: Groups, old: str, new: str) -> Groups:
    """To the name of another category, that merges the two."""
    others = [one for one in groups.categories if one["name"] != old]
    new = _spelt(groups._replace(categories=others), new)
    if new and new not in [one["name"] for one in others]:
        groups = changed(groups, old, name=new)
    return assigned(groups, {row["text"] for row in groups.rows if row["category"] == old}, new)


def changed(groups: Groups, category: str, **values: str) -> Groups:
    listed = [{**one, **values} if one["name"] == category else one for one in groups.categories]
    return groups._replace(categories=listed)


def moved(groups: Groups, place: int, step: int) -> Groups:
    listed = list(groups.categories)
    listed.insert(max(0, place + step), listed.pop(place))
    return groups._replace(categories=listed)


def unit_fault(groups: Groups) -> str:
    """Units are given for every category, or found from the logs."""
    without = [one["name"] for one in groups.categories if not one["unit"]]
    if without and len(without) < len(groups.categories):
        return f"Give {', '.join(without)} a unit too, or leave every unit empty."
    return ""

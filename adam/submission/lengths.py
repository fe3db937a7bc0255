"""The FDA's rule for the length of text: one length for a name, across all the datasets."""

from __future__ import annotations

from collections.abc import Mapping

from adam.submission.profile import Profile

Lengths = dict[str, dict[str, int]]


def shared_lengths(profiles: Mapping[str, Profile]) -> Lengths:
    """For each dataset, the bytes of each of its text variables."""
    longest: dict[str, int] = {}
    texts: dict[str, list[str]] = {dataset: [] for dataset in profiles}
    for dataset, profile in profiles.items():
        for name, column in profile.columns.items():
            if lengths := [tally.longest for tally in column.tallies.values() if tally.is_text]:
                longest[name] = max(longest.get(name, 1), *lengths)
                texts[dataset].append(name)
    return {dataset: {name: longest[name] for name in names} for dataset, names in texts.items()}

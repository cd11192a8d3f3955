"""Few combinations that together hold every pair of values."""

from itertools import combinations, product


def pairs_in(choices):
    return set(map(frozenset, combinations(choices.items(), 2)))


def all_pairs(features):
    return [
        {one: a, other: b}
        for one, other in combinations(features, 2)
        for a, b in product(features[one], features[other])
    ]


def covering_set(features, is_refused, costly=()):
    """Start from a pair that is still missing, and add the values that bring the most new pairs.

    Among equals, a `costly` feature takes its first value, and the others take turns.
    """
    wanted = [pair for pair in reversed(all_pairs(features)) if not is_refused(pair)]
    covered, rows = set(), []
    for pair in wanted:
        if pairs_in(pair) <= covered:
            continue
        row = pair
        for feature in reversed(features):
            if feature not in row:
                options = [row | {feature: value} for value in features[feature]]
                allowed = [option for option in options if not is_refused(option)]
                if feature not in costly:
                    allowed.sort(
                        key=lambda option: sum(r[feature] == option[feature] for r in rows)
                    )
                row = max(allowed, key=lambda option: len(pairs_in(option) - covered))
        covered |= pairs_in(row)
        rows.append({feature: row[feature] for feature in features})
    return rows

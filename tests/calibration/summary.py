"""The verdicts of many pages, as a table and as a list of failures."""

from collections import Counter

from .claims import INTERVALS, Kind, Verdict, coverage

GROUPS = {
    "Strong error": ("error",),
    "Weak error": ("weak",),
    "Error budget": ("budget",),
    "Multilevel": ("multilevel",),
}
OTHERS = "Other views"


def grouped(results):
    groups = {name: [] for name in (*GROUPS, OTHERS)}
    for result in results:
        view = result.page.controls["view"]
        groups[next((name for name in GROUPS if view in GROUPS[name]), OTHERS)].append(result)
    return groups


def table(results):
    lines = ["| View | Reported | True | Marked | False | Coverage |", "| --- " * 6 + "|"]
    for name, some in grouped(results).items():
        counts = Counter(claim[:2] for result in some for claim in result.claims)
        for kind in Kind:
            cells = [f"{counts[kind, verdict]:,}" for verdict in Verdict]
            if cells == ["0"] * 3:
                continue
            share = coverage(some, kind)[0] if kind in INTERVALS else None
            cells.append("" if share is None else f"{100 * share:.0f} %")
            lines.append(f"| {' | '.join([name, kind, *cells])} |")
    return "\n".join(lines)


def failures(results):
    """Each false number with its link, and each group of intervals that covers too little."""
    found = [
        f"False among the {claim.kind}, {claim.detail}\n  ?{result.page.link}"
        for result in results
        for claim in result.claims
        if claim.verdict == Verdict.FALSE and claim.kind not in INTERVALS
    ]
    for name, some in ({"All views": results} | grouped(results)).items():
        for kind in INTERVALS:
            share, least = coverage(some, kind)
            if share is not None and share < least:
                found.append(f"{name}: only {share:.0%} of the {kind} hold the truth")
    return found

"""Scores known objects against the simulator's truth."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import linear_sum_assignment

MARGIN = 0.25  # a found centre must lie within this distance of the true box
# Right in plain words, though the truth lists no such object. They count as false only in `strict_precision`.
ALSO_TRUE = {"dining table": {"desk"}, "book": {"bookcase"}}
ALSO_TRUE |= {fruit: {"bowl"} for fruit in ("apple", "banana", "orange")}


def gap(position, true):
    return float(np.linalg.norm(position - np.clip(position, true["min"], true["max"])))


def centre(true):
    return np.mean([true["min"], true["max"]], axis=0)


def pairs(known, truth):
    """Index pairs of known and true objects with the same label and place. Each is used once."""
    costs = np.full((len(known), len(truth)), 1e3)
    for row, found in enumerate(known):
        for column, true in enumerate(truth):
            if found.label == true["label"] and gap(found.position, true) <= MARGIN:
                costs[row, column] = np.linalg.norm(found.position - centre(true))
    return [pair for pair in zip(*linear_sum_assignment(costs), strict=True) if costs[pair] < 1e3]


@dataclass
class Score:
    labels: frozenset[str]
    found: Counter = field(default_factory=Counter)
    missed: Counter = field(default_factory=Counter)
    false: Counter = field(default_factory=Counter)
    unlisted: Counter = field(default_factory=Counter)
    errors: list = field(default_factory=list)

    def add(self, known, truth):
        known = [found for found in known if found.label in self.labels]
        wanted = [true for true in truth if true["label"] in self.labels]
        matched = dict(pairs(known, wanted))
        for row, found in enumerate(known):
            if row in matched:
                self.found[found.label] += 1
                self.errors.append(float(np.linalg.norm(found.position - centre(wanted[matched[row]]))))
            else:
                excuses = [true for true in truth if true["label"] in ALSO_TRUE.get(found.label, ())]
                excused = any(gap(found.position, true) <= MARGIN for true in excuses)
                (self.unlisted if excused else self.false)[found.label] += 1
        self.missed.update(true["label"] for n, true in enumerate(wanted) if n not in matched.values())

    def __str__(self):
        found, missed, false, unlisted = (
            counts.total() for counts in (self.found, self.missed, self.false, self.unlisted)
        )
        error = f"{np.median(self.errors):.2f} m" if self.errors else "none"
        return (
            f"recall {found / max(found + missed, 1):.1%} ({found} of {found + missed}), "
            f"precision {found / max(found + false, 1):.1%} ({false} false; "
            f"{found / max(found + false + unlisted, 1):.1%} counting {unlisted} unlisted), "
            f"median error {error}\n  missed: {dict(self.missed.most_common())}\n"
            f"  false: {dict(self.false.most_common())}\n  unlisted: {dict(self.unlisted.most_common())}"
        )

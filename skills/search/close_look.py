"""Whether a small thing in a picture from close by looks like what is wanted.

The whole view and an enlargement of the thing make different mistakes, so their logits are averaged.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from memory.keyframes.regions import Region
from memory.recall.retrieval import Recalled
from memory.types import FOUND, MAYBE
from robot.geometry import Array, transform
from robot.manipulation.clouds import Target
from robot.manipulation.isolation import outline_of
from robot.manipulation.loose_things import loose_things, outline_in
from robot.perception.close_ups import close_ups
from robot.perception.images import iou
from robot.perception.kinds import kind, within
from robot.perception.naming import Query, RegionDetector
from robot.perception.protocols import Box, Detection
from robot.sensors import Frame
from skills.context import Context
from skills.search.priors import small_names

# Leads of a name over its best rival. Of right names in development, three in four reach the first, and
# nearly all the second. A home of 36 things has a wrong one at the first in one search of twenty.
SURE, DOUBTFUL = 0.3, -0.7
_BEYOND_DOUBT = 0.55  # no look from another side is needed
_WORTH_ENLARGING = -1.6  # in the whole view alone
_ENLARGED = 3  # things, which then get two sizes each from one run of the model
_AGREEMENT = 0.25  # what a mean of several looks needs less
_NEAR, _AIMED_AT, _SAME_THING = 1.2, 0.15, 0.06  # metres
_SAME_BOX = 0.3

log = logging.getLogger(__name__)


class Fit(NamedTuple):
    lead: float  # of the name's logit over its best rival's
    logit: float

    @property
    def merit(self) -> float:
        """For choosing among things. The lead alone would favour what resembles nothing."""
        return self.lead + self.logit / 2


def fits(
    context: Context, frame: Frame, things: Sequence[Target], words: str, kinds: Collection[str]
) -> list[Fit]:
    """How well the words fit each thing. There are none if the detector cannot say."""
    if (detector := context.observer.region_detector) is None or not things:
        return []
    query, regions = _query(detector, words, kinds), _regions_of(context, frame)
    boxes = [outline_of(frame, thing.points) for thing in things]
    found = [
        _fit(query, [enlarged, _features(regions, box)])
        for box, enlarged in zip(boxes, close_ups(detector.model, frame.colour, boxes), strict=True)
    ]
    log.info('From close by, "%s" leads by %s.', words, ", ".join(f"{fit.lead:+.1f}" for fit in found))
    return found


class CloseLooks:
    """One search's looks at the things that stand free near by. All its looks at a thing are averaged."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._leads: list[tuple[str, Array, float]] = []  # with the words and the place

    def judge(self, wanted: Recalled, aim: Array) -> set[int]:
        """Note in memory how well the thing at `aim` fits, and the likeliest others in the last view.

        Returns those that are beyond doubt.
        """
        context, thing = self._context, wanted.selection.thing
        latest, names = context.observer.latest, () if wanted.lesson else small_names(wanted)
        if not (latest and context.observer.region_detector and names) or latest.view.frame.depth is None:
            return set()
        frame, map_from_base, sure = latest.view.frame, context.require_body().pose.matrix(), set()
        near = [one for one in loose_things(frame) if np.hypot(*one.middle()) < _NEAR]

        def place_of(one: Target) -> Array:
            return transform(map_from_base, one.box().centre)

        for name in names:
            words = name if thing.described == thing.label else thing.described
            sized = [one for one in near if has_the_size(one, name)]
            chosen = [one for one in sized if math.dist(place_of(one), aim) < _AIMED_AT][:1]
            others = [one for one in sized if not (chosen and one is chosen[0])]
            chosen = [*chosen, *self._likeliest(frame, others, words, wanted.labels)][:_ENLARGED]
            for one, fit in zip(chosen, fits(context, frame, chosen, words, wanted.labels), strict=True):
                leads = self._with(words, place_of(one), fit.lead)
                if max(leads) > DOUBTFUL:
                    lead = float(np.mean(leads)) + _AGREEMENT * (len(leads) > 1)
                    box, mask = outline_in(frame, one)
                    known = context.observer.adopt(
                        latest.keyframe, Detection(name, _probability(lead), box), mask, words
                    )
                    sure |= {known.id} if known and lead > _BEYOND_DOUBT else set()
        return sure

    def _likeliest(
        self, frame: Frame, things: list[Target], words: str, kinds: Collection[str]
    ) -> list[Target]:
        """By the whole view alone, which costs no run of the model."""
        detector = self._context.observer.region_detector
        assert detector is not None
        query, regions = _query(detector, words, kinds), _regions_of(self._context, frame)
        shown = ((_features(regions, outline_of(frame, one.points)), one) for one in things)
        ranked = sorted(
            ((_fit(query, [each]), one) for each, one in shown if len(each)), key=lambda pair: -pair[0].merit
        )
        return [one for fit, one in ranked if fit.lead > _WORTH_ENLARGING]

    def _with(self, words: str, place: Array, lead: float) -> list[float]:
        """Add a lead, and return all that the thing has had."""
        self._leads.append((words, place, lead))
        return [
            each for said, at, each in self._leads if said == words and math.dist(at, place) < _SAME_THING
        ]


def has_the_size(thing: Target, label: str) -> bool:
    usual = kind(label)
    return min(within(2 * thing.box().half[:2].max(), usual.width), within(thing.height, usual.height)) > 0.5


def _probability(lead: float) -> float:
    """On memory's scale, where a sure lead has found a thing and a doubtful one may have."""
    return float(np.clip(MAYBE + (FOUND - MAYBE) * (lead - DOUBTFUL) / (SURE - DOUBTFUL), 0.05, 0.95))


def _query(detector: RegionDetector, words: str, kinds: Collection[str]) -> Query:
    """A pill bottle is a bottle too, so its last word is no rival."""
    return detector.query(words, [*kinds, words.split()[-1]])


def _fit(query: Query, pictures: Sequence[Array]) -> Fit:
    """Each picture gives the features of the regions that show the thing, if it has any."""
    pictures = [features for features in pictures if len(features)]
    own = np.mean([(features @ query.own.T).max() for features in pictures])
    rivals = np.mean([(features @ query.rivals.T).max(axis=0) for features in pictures], axis=0)
    return Fit(float(own - rivals.max()), float(own))


def _features(regions: Sequence[Region], box: Box) -> Array:
    return np.array([region.features for region in regions if iou(region.box, box) > _SAME_BOX])


def _regions_of(context: Context, frame: Frame) -> list[Region]:
    """There are none unless it is the frame that was last studied."""
    latest = context.observer.latest
    return (
        context.memory.keyframes.regions.of(latest.keyframe) if latest and latest.view.frame is frame else []
    )

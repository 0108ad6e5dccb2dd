"""Telling whether something in memory is the thing that is sought, within a budget of looks."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from memory.recall.retrieval import Recalled
from memory.types import KnownObject, Recall
from memory.words.phrases import Referent
from robot.geometry import Array, invert, transform
from robot.manipulation.sight import Sight
from robot.planning.approach import away_from
from robot.planning.failures import Unreachable
from robot.sensors import View
from skills import wording
from skills.context import Context
from skills.navigation.travel import travel
from skills.search.approach import Arrival
from skills.search.close_look import CloseLooks
from skills.search.hunches import Hunches
from skills.search.priors import may_be_a_part, may_be_misnamed
from skills.search.visits import go_and_look, goal_close_up, is_tiny, viewing_gap
from skills.tracing import event

_LOOKS = 4  # at one candidate, each from a new side
_NEAR_LOOKS = 2  # of those, from the nearest places that will do
_LOOKS_TO_SURVIVE = 3
_DOUBTFUL_LOOKS = 24  # at all the glimpses of one target
_LOOKING_DISTANCE = 1.5
_CLEAR_FROM = 4.5  # metres within which a picture may settle a doubt
_MOST_CHANCE, _UNSETTLED = 0.8, 0.7  # of a glimpse, and what is left after a look that settles nothing
_UNSETTLED_CLOSE_UP = 0.4
_IN_FRONT = 0.15  # metres; what lies nearer the camera by so much hides a speck
_MISNAMED = 0.3  # the chance that a glimpse of a look-alike is the thing itself
_RENAMED = ""  # only once, or a label that flickers would be looked at for ever

log = logging.getLogger(__name__)


class Verifier:
    """A thing is confirmed once this task has seen it, and it is recognised from two places.

    What only one place has shown must first survive looks from some others.
    """

    def __init__(self, context: Context, arrival: Arrival, targets: int) -> None:
        self.out_of_reach: dict[int, Unreachable] = {}  # by object, until the map grows
        self._context, self._body, self._arrival = context, context.require_body(), arrival
        self.hunches = Hunches(context, targets)
        self._close_looks = CloseLooks(context)
        self._remembered = {known.id: known.last_seen for known in self._all()}
        self._looked_from: dict[int, list[Array]] = defaultdict(list)
        self._doubtful_looks = _DOUBTFUL_LOOKS * targets
        self._squared_up: set[int] = set()
        self._insisted: set[int] = set()
        self._labels: dict[int, str] = {}

    def candidates(self, recall: Recall) -> list[KnownObject]:
        """The matches that are still worth a look, believed ones first."""
        matches = [*recall.objects, *(recall.glimpses if self._doubtful_looks > 0 else ())]
        return [known for known in matches if self._is_untried(known) and not self.is_a_part(known)]

    def long_shots(self, recall: Recalled) -> list[tuple[float, KnownObject]]:
        """Specks, or else glimpses under another name, that may be the thing. Each has its chance."""
        if self._context.observer.region_detector:
            return [(chance, one) for chance, one in self.hunches.of(recall) if self._is_untried(one)]
        alike = may_be_misnamed(recall, self._all())
        fresh = [one for one in alike if self._is_untried(one) and not self._looked_from[one.id]]
        fresh.sort(key=lambda one: self._body.pose.distance_to(one.position))
        return [(_MISNAMED, one) for one in fresh]

    def cut_off(self, recall: Recall, *, only_remembered: bool) -> KnownObject | None:
        """A believed match to which the map shows no way, and for which `insist` has not been tried."""
        matches = (known for known in recall.objects if known.id in self._remembered or not only_remembered)
        left = self.out_of_reach.keys() - self._insisted
        return next((known for known in matches if known.id in left), None)

    def chance(self, target: Referent, known: KnownObject) -> float:
        """That a candidate is the target: by a check of its words if there was one, and else by the votes."""
        if known.believed:
            return 1.0
        share = self._context.memory.objects.votes(known.id).get(known.label, 0.0)
        chance = min(known.fits.get(target.thing.described, 1.5 * share), _MOST_CHANCE)
        return chance * (_UNSETTLED_CLOSE_UP if is_tiny(known) else _UNSETTLED) ** len(
            self._looked_from[known.id]
        )

    def is_a_part(self, known: KnownObject) -> bool:
        return may_be_a_part(known, self._all())

    def square_up_to(self, known: KnownObject) -> None:
        """Most glimpses are cut off by the picture's edge, and a second picture from here costs no drive."""
        pose = self._body.pose
        in_view = known.seen_from is not None and pose.distance_to(known.seen_from) < 0.3
        if in_view and pose.distance_to(known.position) < _CLEAR_FROM and known.id not in self._squared_up:
            self._squared_up.add(known.id)
            self._body.look_at(known.position)

    def start_afresh_on_the_renamed(self) -> None:
        """Looks that showed a thing to be no chair do not count against its being the bed."""
        for known in self._all():
            if self._labels.setdefault(known.id, known.label) not in (known.label, _RENAMED):
                self._labels[known.id] = _RENAMED
                self._looked_from[known.id].clear()

    def verify(
        self,
        target: Referent,
        known: KnownObject,
        stand_at: Array,
        worth_study: Callable[[View], bool],
        call_off: Callable[[], bool],
    ) -> KnownObject | None:
        """Take one more look, on the way to `stand_at` if that will do. Returns the thing once confirmed."""
        body, looked_from = self._body, self._looked_from[known.id]
        if len(looked_from) >= _NEAR_LOOKS:
            return self._from_a_new_side(target, known)
        if is_tiny(known):
            goal = goal_close_up(body, known, looked_from)
        else:
            gap = max(viewing_gap(known), _LOOKING_DISTANCE * known.believed)
            goal = self._arrival.lookout(known, gap, stand_at, looked_from)
        doubtful = not self._arrival.is_sure_of(known) and not is_tiny(known)

        def may_settle_it(view: View) -> bool:
            """A picture on the way may settle a doubt, and spare the rest of the drive."""
            camera = body.camera_pose(view)
            ahead = abs(camera.bearing_to(known.position)) < body.field_of_view / 3
            moved_on = bool(away_from(np.reshape(body.looks, (-1, 3))[:, :2], camera.xy[None])[0])
            near = camera.distance_to(known.position) < _CLEAR_FROM
            return worth_study(view) or (doubtful and ahead and moved_on and near)

        try:
            if not travel(body, goal, worth_study=may_settle_it, call_off=call_off):
                return None
        except Unreachable as error:
            if looked_from:  # no new place is near, but one further off may do
                return self._from_a_new_side(target, known)
            self._no_way_to(known, error)
            return None
        body.look_at(known.position)
        return self._verdict(target, known)

    def insist(self, target: Referent, known: KnownObject) -> KnownObject | None:
        """Try the ways that the map shows as shut or too narrow, since a door may have been opened."""
        del self.out_of_reach[known.id]
        return self._from_a_new_side(target, known)

    def _from_a_new_side(self, target: Referent, known: KnownObject) -> KnownObject | None:
        spots = self._looked_from[known.id]
        # Only a view from somewhere new can settle a glimpse.
        avoid = spots if known.believed or known.seen_from is None else [known.seen_from, *spots]
        try:
            go_and_look(self._body, known, avoid, again=bool(spots))
        except Unreachable as error:
            self._no_way_to(known, error)
            self._insisted.add(known.id)
            return None
        return self._verdict(target, known)

    def _no_way_to(self, known: KnownObject, error: Unreachable) -> None:
        log.info("I could not get to a view of %s.", _called(known), extra=event("setback", known.position))
        self.out_of_reach[known.id] = error

    def _verdict(self, target: Referent, known: KnownObject) -> KnownObject | None:
        """What the look just taken at a candidate has shown."""
        body, spots = self._body, self._looked_from[known.id]
        spots.append(body.pose.xy)
        if known.id < 0:
            self.hunches.looked_at(known.position if len(spots) > 1 or self._shows(known) else None)
        else:
            self._doubtful_looks -= not known.believed
        retriever = self._context.retriever
        if not self._arrival.is_sure_of(known) and (
            clear := self._close_looks.judge(retriever.recall(target), known.position)
        ):
            for match in retriever.recall(target, body.pose).objects:
                if match.id in clear:
                    log.info(
                        "A close look confirmed %s.", _called(match), extra=event("decision", match.position)
                    )
                    return match
        # The look may have merged it with another, or shown a neighbour that fits as well.
        seen_now = [
            match
            for match in retriever.search(target, body.task.check, body.pose, specks=False).objects
            if match.last_seen != self._remembered.get(match.id)
            and (match.id == known.id or np.linalg.norm(match.position - known.position) < 1.0)
        ]
        found = min(seen_now, key=lambda match: match.id != known.id, default=None)
        if found is None or self.is_a_part(found):
            setback = event("setback", known.position)
            log.info("A closer look did not confirm %s.", _called(known), extra=setback)
            return None
        sure = len(spots) >= _LOOKS_TO_SURVIVE or self._arrival.is_sure_of(found)
        verdict = "confirmed" if sure else "showed, but did not yet confirm,"
        log.info(
            "Look %d %s %s.", len(spots), verdict, _called(found), extra=event("decision", found.position)
        )
        return found if sure else None

    def _shows(self, known: KnownObject) -> bool:
        """False if something stands between the camera and its place."""
        frame, place = self._body.frame, np.array([*known.position[:2], known.top])
        if frame.depth is None:
            return True
        past = Sight.of([frame]).beyond(transform(invert(self._body.pose.matrix()), place[None]))
        return bool(past[0] > -_IN_FRONT)

    def _is_untried(self, known: KnownObject) -> bool:
        """A thing that all its looks have missed gets one more if it then shows in passing."""
        in_passing = known.believed and known.last_seen != self._remembered.get(known.id)
        return known.id not in self.out_of_reach and len(self._looked_from[known.id]) < _LOOKS + in_passing

    def _all(self) -> list[KnownObject]:
        return self._context.memory.objects.all(believed=False)


def _called(known: KnownObject) -> str:
    name = wording.the(known) if known.believed else f"what looked like {wording.one(known)}"
    return f"{name} in {wording.the_place(known.room)}" if known.room else name

"""SeGuE (Simons et al.): go where the features in view are most uncertain."""

import math
import warnings
from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from robot.geometry import Array
from robot.mapping.feature_map import FeatureMap
from robot.planning.sight import BEARINGS, Sight
from robot.planning.viewpoints import Coverage, Situation, Strategy, Viewpoint, area_by_heading
from robot.sensors import Frame

LEAST_SCORE = 0.05
UNIFORM_SAMPLES = 200
IMPORTANCE_SAMPLES, ITERATIONS = 50, 2
BLIND = 1.1  # the floor nearer than this is below the picture
_COMPONENTS = 5
_SNAP = 0.3  # a drawn pose counts as reachable if a place to stand is this near
_LEAST_VIEW = 1.0  # square metres; a mean over the few cells in front of a wall says nothing

Score = Callable[[Array], Array]  # of poses, which are rows of x, y and heading
Sampler = Callable[[Array, Score, np.random.Generator], tuple[Array, float]]


def uniform(places: Array, score: Score, random: np.random.Generator) -> tuple[Array, float]:
    poses = _anywhere(places, UNIFORM_SAMPLES, random)
    scores = score(poses)
    return poses[scores.argmax()], float(scores.max())


def importance(places: Array, score: Score, random: np.random.Generator) -> tuple[Array, float]:
    """Fit a mixture of Gaussians to poses by their scores, draw from it, and take its best mean."""
    from sklearn.mixture import GaussianMixture

    tree, poses = KDTree(places), _anywhere(places, IMPORTANCE_SAMPLES, random)

    def reachable(samples: Array) -> Array:
        gaps, nearest = tree.query(samples[:, :2])
        return np.column_stack([places[nearest], np.arctan2(samples[:, 3], samples[:, 2])])[gaps < _SNAP]

    for _ in range(ITERATIONS):
        scores = score(poses)
        best = poses[scores.argmax()], float(scores.max())
        if best[1] <= 0:
            return best
        drawn = random.choice(poses, 4 * IMPORTANCE_SAMPLES, p=scores / scores.sum())
        mixture = GaussianMixture(_COMPONENTS, reg_covar=0.03, random_state=random.integers(2**31))
        # Few distinct poses make it warn, and still give a mixture that will do.
        with warnings.catch_warnings(action="ignore"):
            mixture.fit(np.column_stack([drawn[:, :2], np.cos(drawn[:, 2]), np.sin(drawn[:, 2])]))
        samples = reachable(random.permutation(mixture.sample(10 * IMPORTANCE_SAMPLES)[0]))
        poses = samples[:IMPORTANCE_SAMPLES] if len(samples) else poses
    means = reachable(mixture.means_)
    scores = score(means)
    # A mean may fall in a wall, or between two good views.
    return (means[scores.argmax()], float(scores.max())) if scores.max(initial=0) >= LEAST_SCORE else best


class Segue(Strategy):
    blind = BLIND
    least_area = math.inf  # it takes one view at each stop
    reads_frames = True

    def __init__(self, features: FeatureMap, sampler: Sampler, *, scored: bool = True, seed: int = 0) -> None:
        """Not `scored`, it is the paper's baseline, to which a cell is only seen or unseen."""
        self._features, self._sampler, self._scored = features, sampler, scored
        self._random = np.random.default_rng(seed)

    def notice(self, frame: Frame, map_from_camera: Array) -> None:
        self._features.add(frame, map_from_camera)

    def choose(self, situation: Situation) -> Viewpoint | None:
        floor, (places, _) = situation.costmap.floor, situation.candidates()
        if not len(places):
            return None
        cells = self._features.unsettled_scores(floor) if self._scored else ~self._features.has_feature(floor)
        cells = cells * situation.wanted
        pose, score = self._sampler(places, lambda poses: view_scores(situation, cells, poses), self._random)
        return Viewpoint(pose[:2], float(pose[2])) if score >= LEAST_SCORE else None


class SemanticCoverage(Coverage):
    """SeGuE's scores, summed over a whole turn of the head and weighed against the distance."""

    blind = BLIND
    least_area = 0.2
    reads_frames = True

    def __init__(self, features: FeatureMap) -> None:
        self._features = features

    def notice(self, frame: Frame, map_from_camera: Array) -> None:
        self._features.add(frame, map_from_camera)

    def worth(self, sight: Sight, cameras: Array, field_of_view: float) -> Array:
        """A cell that the detector's views cover gets no further try: something may hide it."""
        unseen = super().worth(sight, cameras, field_of_view)
        return np.asarray(self._features.unsettled_scores(sight.floor) * unseen)


def view_scores(situation: Situation, cell_scores: Array, poses: Array) -> Array:
    """The mean score of the cells in view from each pose."""
    bearings = np.rint(poses[:, 2] / math.tau * BEARINGS).astype(int) % BEARINGS
    total, area = (
        area_by_heading(situation.sight.worth_from(poses[:, :2], layer), situation.field_of_view)[
            np.arange(len(poses)), bearings
        ]
        for layer in (cell_scores, np.ones(cell_scores.shape))
    )
    return np.asarray(np.maximum(total, 0) / np.maximum(area, _LEAST_VIEW))


def _anywhere(places: Array, count: int, random: np.random.Generator) -> Array:
    return np.column_stack([random.choice(places, count), random.uniform(-math.pi, math.pi, count)])

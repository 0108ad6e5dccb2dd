"""From a noun phrase to remembered objects: at once from what is known, or slowly from the keyframes."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING

from memory.recall.lesson_names import lesson_meant
from memory.recall.lessons import Lesson, Lessons
from memory.recall.reference import Scene, Selection
from memory.types import FOUND, MAYBE, KnownObject, Picture, Recall
from memory.words.phrases import Referent, Thing, read_phrase
from memory.words.vocabulary import is_english, vocabulary_of
from robot.errors import Cancelled, ErrandError
from robot.geometry import Pose
from robot.perception.kinds import kind
from robot.perception.models.open_vocabulary.installed import InstalledModels
from robot.perception.protocols import Detection

if TYPE_CHECKING:
    from memory.home import Memory
    from memory.observer import Observer
    from memory.recall.cascade import Cascade
    from memory.recall.finders import RegionFinder
    from memory.recall.lesson_search import LessonSearch
    from memory.recall.vision import VisionModel

MOST_VERIFIED = 8  # calls to the language model in one search
# The gains, as in `RegionFinder.gain`, at which words do not fit a thing, and do.
UNFIT, FIT = -0.9, 0.15
REPORT_EVERY = 20  # views
MOST_WORDS = 12  # of a description; the model reads no more

Check = Callable[[], None]
Report = Callable[[str], None]


@dataclass(frozen=True)
class Recalled(Recall):
    """A recall, with how the phrase was understood."""

    selection: Selection = field(kw_only=True)
    lesson: Lesson | None = None
    problem: str | None = None  # why a search could not be made


class Retriever:
    def __init__(
        self,
        memory: Memory,
        observer: Observer,
        vision: VisionModel | None = None,
        report: Report = lambda text: None,
    ) -> None:
        """`report` is told of slow work: the encoding of views that an earlier release stored."""
        self._report = report
        self.asked_as: dict[int, str] = {}  # the words that last picked out each object
        self.vision = vision
        self.lessons = Lessons(memory.store)
        self.models = InstalledModels()
        self._memory = memory
        self._observer = observer
        self._verdicts: dict[tuple[str, int], bool] = {}  # whether a phrase fits an object, by its picture
        self._searching = threading.Lock()

    @cached_property
    def taught(self) -> LessonSearch:
        from memory.recall.lesson_search import LessonSearch

        return LessonSearch(self._memory, self._observer, self.lessons, self.models)

    @cached_property
    def cascade(self) -> Cascade:
        """The best stages at hand. The user's own model, if any, checks in place of the local one."""
        from memory.recall.cascade import Cascade
        from memory.recall.finders import DetectorFinder, EmbeddingRanker, Finder
        from memory.recall.verifiers import LocalVerifier, VisionVerifier
        from robot.perception.models.smolvlm import SmolVlm

        memory, models = self._memory, self.models
        finders: list[Finder] = [self._regions] if self._regions else []
        if models.can_detect and (
            ranker := EmbeddingRanker(memory, models.clip) if models.clip else self._regions
        ):
            finders.append(DetectorFinder(memory, ranker, models.detectors))
        local = LocalVerifier(SmolVlm())
        verifier = VisionVerifier(self.vision, local) if self.vision else local
        return Cascade(memory, self._observer, finders, [verifier], models.segmenter)

    @cached_property
    def _regions(self) -> RegionFinder | None:
        from memory.recall.finders import RegionFinder

        detector = self._observer.region_detector
        return RegionFinder(self._memory, detector) if detector else None

    def read(self, phrase: str) -> Referent:
        """A noun phrase as a typed referent. Its words are read here, and nowhere else."""
        return read_phrase(phrase, self.scene().vocabulary)

    def recall(self, phrase: Referent | str, near: Pose | None = None) -> Recalled:
        """What is known already. It loads no model."""
        scene = self.scene(near)
        selection = scene.select(phrase)
        thing = selection.thing
        noun = " ".join([thing.said, *map(str, selection.clauses)])
        verdicts = [self._verdicts.get((noun, known.id)) for known in selection.objects]
        if verdicts and None not in verdicts:
            selection = replace(selection, objects=tuple(compress(selection.objects, verdicts)), unchecked=())
        if thing.number is None and not thing.anything:
            self.asked_as |= {known.id: thing.said for known in selection.objects}
        sure = {known.id for known in selection.objects}
        doubtful = [
            replace(known, believed=False)
            for known in self._memory.objects.all(believed=False)
            if not known.believed or MAYBE <= known.fits.get(thing.described, 0.0) < FOUND
            if known.id not in sure and self._verdicts.get((thing.noun, known.id), True)
        ]
        lesson = self._lesson_called(selection.name) if selection.name else None
        known_kind = thing.anything or thing.number is not None or lesson or self._detects(thing)
        return Recalled(
            noun=noun,
            recognisable=bool(known_kind or selection.objects or self._can_look_for(thing)),
            objects=selection.objects,
            glimpses=scene.select(phrase, doubtful).objects if doubtful else (),
            labels=thing.labels,
            room=selection.room,
            selection=selection,
            lesson=lesson,
        )

    def search(
        self,
        phrase: Referent | str,
        check: Check = lambda: None,
        near: Pose | None = None,
        *,
        specks: bool = True,
    ) -> Recalled:
        """Go back to the pictures for what `recall` cannot give. `check` raises to stop it.

        No picture is examined twice, so calling again costs only the new ones. A robot that can go and look
        does without checks of `specks`.
        """
        while not self._searching.acquire(timeout=0.05):
            check()
        try:
            found = self.recall(phrase, near)
            if found.lesson:
                self.taught.run(found.lesson, check)
            elif not found.selection.thing.anything and found.selection.thing.number is None:
                self._search_by_words(found, check, specks)
        except Cancelled:
            raise
        except ErrandError as error:
            # Memory's own answer stands, though a model is damaged or out of reach.
            found = self.recall(phrase, near)
            able = bool(found.objects or self._detects(found.selection.thing)) and not found.lesson
            return replace(found, recognisable=able, problem=str(error))
        finally:
            self._searching.release()
        return self.recall(phrase, near)

    def likely_pictures(self, text: str, count: int, check: Check) -> list[Picture]:
        """The views likeliest to show what the text names, and then the newest."""
        keyframes = self._memory.keyframes
        if self._regions and len(keyframes):
            ranked = self._regions.rank(text, count, check)
        else:
            ranked = keyframes.index().ids[: -count - 1 : -1].tolist()
        return list(filter(None, (keyframes.picture(number, "what I saw") for number in ranked)))

    def _search_by_words(self, found: Recalled, check: Check, specks: bool) -> None:
        from memory.recall.finders import Wanted

        def progress(done: int, total: int) -> None:
            check()
            if total > 2 and done % REPORT_EVERY == 0:
                self._report(f"Making my older pictures searchable, once: {done} of {total} done.")

        thing = found.selection.thing
        if self.vision and (found.glimpses or found.selection.unchecked):
            try:
                self._verify(found, self.vision, check)
            except ErrandError as error:
                # The local models can do without it.
                if isinstance(error, Cancelled) or not self._regions:
                    raise
        if not len(self._memory.keyframes) or not self._can_look_for(thing):
            return
        every = thing.plural or bool(found.room)  # the first find may be in another room
        wanted = Wanted(thing.described, thing.label, thing.labels, every, specks)
        objects = [known for known in map(self._memory.objects.get, (k.id for k in found.objects)) if known]
        named = [
            known for known in objects if known.label in thing.labels and known.label in self._observer.labels
        ]
        if named and (wanted.words == thing.label or not (thing.unchecked or thing.narrower)):
            return
        self._observer.catch_up(progress)
        # What only a check has named is not named again by later views, so it is sought in them anew.
        if not [known for known in named if self._may_fit(thing, known)]:
            # A word for two kinds, like "pills", tells the models less than the name of each.
            of_two = len(thing.labels) == 2 and wanted.words == thing.label and self._detects(thing)
            for label in thing.labels if of_two else ():
                self.cascade.run(replace(wanted, words=label, label=label), check)
            if not of_two:
                self.cascade.run(wanted, check)

    def _may_fit(self, thing: Thing, known: KnownObject) -> bool:
        """Notes whether more words suit a thing of the right kind: any box is old, few are lunch boxes."""
        view = self._memory.objects.best_view(known.id)
        words, plain = thing.described, known.label if thing.narrower else thing.noun
        # A look does not tell a guest from a child.
        if not self._regions or not view or kind(known.label).alive:
            return True
        gain = self._regions.gain(words, plain, *view)
        if gain is not None and words not in known.fits and not UNFIT < gain < FIT:
            self._memory.objects.note_fit(known.id, words, 1 / (1 + math.exp(-1 - 3 * gain)))
        return gain is None or gain > UNFIT

    def _can_look_for(self, thing: Thing) -> bool:
        """The models read short English. On anything else they would find something all the same."""
        detector = self._observer.region_detector
        if (detector is None and not self.models.can_detect) or len(thing.described.split()) > MOST_WORDS:
            return False
        return bool(thing.labels) or is_english(thing.noun, detector.model.knows if detector else None)

    def _verify(self, found: Recalled, vision: VisionModel, check: Check) -> None:
        """Has the model look at doubtful objects, and at those of which the phrase says more than a label."""
        from memory.recall.verifiers import VisionVerifier

        asked = [(found.noun, known) for known in found.objects if found.selection.unchecked]
        asked += [(found.selection.thing.noun, known) for known in found.glimpses if not found.objects]
        for words, known in [pair for pair in asked if (pair[0], pair[1].id) not in self._verdicts][
            :MOST_VERIFIED
        ]:
            check()
            view = self._memory.objects.best_view(known.id)
            if view and (keyframe := self._memory.keyframes.get(view[0])):
                fits = VisionVerifier(vision).verify(keyframe.view.frame.colour, view[1], words)
                self._verdicts[words, known.id] = fits
                if fits and not known.believed:
                    self._observer.adopt(keyframe.id, Detection(known.label, 1.0, view[1]))

    def _detects(self, thing: Thing) -> bool:
        return not set(thing.labels).isdisjoint(self._observer.labels)

    def _lesson_called(self, name: str) -> Lesson:
        """A tag goes by its number until it is given a name."""
        return self.lessons.named(name) or Lesson(0, name, "tag", name)

    def scene(self, near: Pose | None = None) -> Scene:
        objects = self._memory.objects.all()
        lessons = self.lessons.all()
        labels = {*self._observer.labels, *(known.label for known in objects)}
        vocabulary = vocabulary_of(frozenset(labels))

        def taught(words: str, thing: Thing) -> str | None:
            lesson = lesson_meant(words, thing, lessons, vocabulary)
            return lesson.name if lesson else None

        return Scene(objects, vocabulary, self._memory.places, taught, near)

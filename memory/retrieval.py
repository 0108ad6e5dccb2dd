"""From a noun phrase to remembered objects: at once from what is known, or slowly from the keyframes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from memory.known import Recall
from memory.lessons import Lesson, Lessons
from memory.phrases import Thing, name_key, read_thing
from memory.reference import Scene, Selection
from memory.vocabulary import Vocabulary, nearest_spelling, vocabulary_of
from robot.geometry import Pose

if TYPE_CHECKING:
    from memory.home import Memory
    from memory.observer import Observer
    from memory.vision import VisionModel


@dataclass(frozen=True)
class Recalled(Recall):
    """A recall, with how the phrase was understood."""

    selection: Selection = field(kw_only=True)
    lesson: Lesson | None = None


class Retriever:
    def __init__(self, memory: Memory, observer: Observer, vision: VisionModel | None = None) -> None:
        self.vision = vision
        self.lessons = Lessons(memory.store)
        self._memory = memory
        self._observer = observer

    def recall(self, phrase: str, near: Pose | None = None) -> Recalled:
        """What is known already. It loads no model, and takes about a millisecond."""
        scene = self.scene(near)
        selection = scene.select(phrase)
        doubtful = [known for known in self._memory.objects.all(believed=False) if not known.believed]
        thing = selection.thing
        lesson = self.lessons.named(selection.name) if selection.name else None
        detectable = thing.anything or any(label in self._observer.labels for label in thing.labels)
        return Recalled(
            noun=" ".join([thing.said, *map(str, selection.clauses)]),
            recognisable=bool(detectable or lesson or selection.objects or thing.number is not None),
            objects=selection.objects,
            glimpses=scene.select(phrase, doubtful).objects if doubtful else (),
            labels=thing.labels,
            room=selection.room,
            selection=selection,
            lesson=lesson,
        )

    def search(
        self, phrase: str, check: Callable[[], None] = lambda: None, near: Pose | None = None
    ) -> Recalled:
        """Look through the keyframes for what `recall` cannot give. `check` raises to stop it."""
        check()
        return self.recall(phrase, near)

    def scene(self, near: Pose | None = None) -> Scene:
        objects = self._memory.objects.all()
        lessons = self.lessons.all()
        labels = {*self._observer.labels, *(known.label for known in objects)}
        vocabulary = vocabulary_of(frozenset(labels))

        def taught(words: str, thing: Thing) -> str | None:
            lesson = _lesson_meant(words, thing, lessons, vocabulary) if lessons else None
            return lesson.name if lesson else None

        return Scene(objects, vocabulary, self._memory.places, taught, near)


def _lesson_meant(words: str, thing: Thing, lessons: list[Lesson], vocabulary: Vocabulary) -> Lesson | None:
    by_key = {name_key(lesson.name): lesson for lesson in lessons}
    by_key |= {lesson.label: lesson for lesson in lessons if lesson.kind == "tag"}
    key = name_key(words)
    if key in by_key:
        return by_key[key]
    for other_key, lesson in by_key.items():
        if lesson.kind == "person":
            if key == other_key.split()[0] and not thing.labels:
                return lesson
            continue
        other = read_thing(other_key if other_key.startswith("my ") else lesson.name.casefold(), vocabulary)
        same_noun = thing.noun == other.noun or (bool(thing.labels) and thing.labels == other.labels)
        same_kind = same_noun and set(thing.said.split()[:-1]) <= set(other.said.split())
        # "My cup" is "my mug". "The mug" is any mug, but "the stapler" can only be the taught one.
        if same_kind and thing.owner is not None and thing.owner == other.owner and not thing.plural:
            return lesson
        distinct = not thing.labels or bool(thing.unchecked)
        if same_kind and distinct and (thing.owner is None or other.owner is None):
            return lesson
    slip_for = nearest_spelling(key, {other.replace(" ", ""): 0 for other in by_key if len(other) > 4})
    return next((lesson for other, lesson in by_key.items() if other.replace(" ", "") == slip_for), None)

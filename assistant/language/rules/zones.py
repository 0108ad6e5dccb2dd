"""Keep-out zones: "stay out of the bathroom", and "you can go into the bathroom again"."""

from re import Match

from assistant.language.phrases import is_place, noun_phrase, noun_phrases
from assistant.language.rules.rulebook import Reading, Rulebook
from assistant.language.steps import act

rules = Rulebook()
# These read a whole sentence, since "you can", "never" and "again" are lost when it is split into clauses.
sentences = Rulebook()

_ENTER = r"(?:(?:go|come|drive)(?: back)? (?:in|into|inside|near|through)|enter)"
_CLOSED = r"(?:off[- ]limits|out of bounds|forbidden|a (?:no[- ]go|keep[- ]?out) (?:zone|area))"
_ZONES = r"(?:keep[- ]?out|no[- ]go)(?: zones?| areas?)?"
_LIFT = r"(?:lift|remove|clear|delete|forget)"
_OK = r"(?:(?:ok|okay|please|now|from now on) )*"


@rules.on(
    rf"(?P<place>.+) (?:is|are) (?:now )?{_CLOSED}(?: from now on)?",
    r"(?:(?:stay|keep) (?:out of|away from|off|clear of)|avoid|steer clear of) "
    r"(?P<place>.+?)(?: from now on)?",
)
@sentences.on(
    rf"{_OK}(?:(?:you must )?never(?: ever)?|do not ever|you are not allowed to) {_ENTER} "
    r"(?P<place>.+?)(?: again)?(?: please)?",
    rf"{_OK}you are not allowed (?:in|into|near) (?P<place>.+)",
)
def keep_out(match: Match[str]) -> Reading:
    places = [match["place"]] if match["place"] in ("here", "this room") else noun_phrases(match["place"])
    return [act("keep_out", place=place) for place in places] if places else None


@sentences.on(
    rf"{_OK}you (?:can|may)(?: now)? {_ENTER} (?P<place>.+) again(?: now)?",
    rf"{_OK}you may(?: now)? enter (?P<place>.+?)(?: now)?",
    rf"{_OK}you are(?: now)? (?:allowed|free)(?: to {_ENTER}|(?: back)? (?:in|into|near)) "
    r"(?P<place>.+?)(?: again)?(?: now)?",
    rf"{_OK}you (?:no longer (?:need|have)|do not (?:need|have)) to "
    r"(?:(?:stay|keep) (?:out of|away from)|avoid) (?P<place>.+?)(?: any ?more)?",
    rf"{_OK}(?P<place>.+) (?:is|are) (?:allowed(?: again)?|no longer {_CLOSED}|not {_CLOSED} any ?more)",
)
@rules.on(
    r"(?:allow|unblock) (?P<place>.+)",
    rf"{_LIFT} (?:the|your) {_ZONES} (?:for|on|in|from|around|at) (?P<place>.+)",
    rf"{_LIFT} (?P<place>the (?:{_ZONES} )?mask|the .+(?= (?:keep|no)))(?: {_ZONES})?",
)
def lift(match: Match[str]) -> Reading:
    place = noun_phrase(match["place"])
    is_meant = place and (is_place(place) or place.startswith("the ") or place[-1].isdigit())
    return [act("lift_keep_out", place=place)] if is_meant else None


@rules.on(rf"{_LIFT}(?: all)?(?: of)?(?: the| your| every)? {_ZONES}")
def lift_all(match: Match[str]) -> Reading:
    return [act("lift_keep_out")]

"""Strips the words that make a request polite or lively and do not change what is asked."""

import re

from assistant.language.vocabulary import BASE_FORMS, PLAIN_VERBS, VERBS

_ANYWHERE = re.compile(
    r"\b(?:please|kindly|quickly|slowly|carefully|gently|quietly|immediately|possibly|really|um+|uh+"
    r"|erm?|hmm+"
    r"|very (?:quickly|slowly|carefully|fast)|(?<!look )(?<!search )(?<!wait )for (?:me|us)|real quick"
    r"|right away"
    r"|as (?:soon|fast|quickly|quick) as (?:possible|you can)|asap|at once|if (?:it is )?possible"
    r"|by any chance"
    r"|if you (?:can|could|would|please|do not mind|would not mind|have (?:the )?time)(?= [,.]|$)"
    r"|(?:go|look|drive|walk) a?round and(?= (?:search|find|look for)\b)"
    r"|(?<!let )(?:go|try|(?<!the )run)(?: off| ahead)? and(?! then)"
    r"|come and(?= (?:get|take|find|see|look|pick)\b)"
    r"|if it is not too much trouble|without (?:hitting|bumping|crashing|dropping|breaking|spilling)"
    r"(?: into)?(?: any\w+| it)?"
    r"|(?:and )?be (?:careful|quick|gentle)(?: about it| with it)?|with care|safely|cautiously|urgently"
    r"|promptly|at (?:full|top|low|high|half) speed|(?:very )?(?:fast|slow)(?= (?:to|towards?|into) )"
    r"|(?<!the )(?<!your )(?<!my )(?<!turn )(?<!go )(?<!move )"
    r"right(?= (?:in front of|next to|beside|behind) )"
    r"|(?:when|whenever|if) you (?:get|have) (?:a|1|the) (?:chance|moment|minute|second|sec|time)"
    r"|(?:when|once|after|if|as soon as) you (?:have )?(?:find|found|get|got|have|see|reach) "
    r"(?:it|them|one|there)"
    r"|(?:when|once|after|while) you (?:are|have) (?:there|done|finished|ready|at it)(?: with that)?"
    r"|(?:when|once) you arrive|once there)\b"
)
_OPENING = re.compile(
    r"(?:(?:hey|hi|hello|yo|ok|okay|alright|all right|right(?= [a-z]+ (?:to|the|me)\b)|well|so|oh|ah|now"
    r"|just|also"
    r"|and|then|first|firstly|first of all|next(?! to)|secondly|finally|lastly|afterwards?|after that"
    r"|instead|yes|yeah"
    r"|dear|(?:mr |mister |my |little )?robot|errand|buddy|mate|sorry|excuse me|pardon me|listen(?! to)"
    r"|thanks(?: a lot| so much| very much)?|why not|quick"
    r"|good (?:morning|afternoon|evening)|maybe|perhaps|like(?= go| find| bring| get)|you know(?! wh)"
    r"|basically|simply|by the way|hurry(?: up)?(?: and)?(?! to| over)|come on"
    r"|(?:can|could|would|will|can not|will not|could not) (?:you|we)(?: be able to| like to| care to)?"
    r"|(?:would|do) you mind|do you think (?:that )?you (?:can|could)|are you able to"
    r"|any chance you (?:can|could)"
    r"|i (?:want|need|would like|would love|am asking|order|ask|told) you to|(?:may|can|could) i ask you to"
    r"|i (?:was wondering|wonder|wondered) (?:if|whether) you (?:can|could|would|might)"
    r"|(?:it would be (?:great|nice|good|helpful|lovely)|i would (?:appreciate|like|love) it"
    r"|i would be grateful)"
    r" if you(?: could| would| can)?|if you (?:could|would|can)|see if you can"
    r"|be (?:so kind as to|kind enough to|so kind and|a (?:dear|pal|good robot)(?: and)?)"
    r"|(?:is it|would it be) possible"
    r"(?: for you)? to|it be possible(?: for you)? to|do me a favou?r(?: and)?|why do not (?:you|we)"
    r"|how about you"
    r"|let us|shall we|you (?:should|can|could|must|may|need to|have to|will|had better)"
    r"|we (?:should|need to)"
    r"|i (?:think|believe|guess)(?: that)?(?= you| i | the| my| it| there| they)|fully|completely|may you"
    r"|feel free to|(?:make|be) sure (?:to|you)|do not forget to|remember to|i said"
    r"|(?:it is )?time to|your (?:task|job) is to"
    r")(?: |$))+"
)
# "Go get", "try to find", "help me look for": the verb that follows carries the meaning.
_BEFORE_A_VERB = re.compile(
    r"(?:(?:go|come|run|try|start|begin)(?: and| to)?|help (?:me|us)(?: to)?|i need help|keep(?: on)?"
    r"|continue(?: to)?"
    r"|resume|carry on|finish|to|do|mind|how about|you) (?P<verb>\w+)(?P<rest>.*)"
)
_CLOSING = re.compile(
    r"(?:(?: |^)(?:thanks(?: a lot| so much| very much| in advance)?|cheers|(?<!the )(?<!a )(?<!my )robot"
    r"|errand|buddy"
    r"|mate|(?<!the )(?<!your )(?<!my )(?<!turn )(?<!go )(?<!move )right now|now|ok|okay|too|as well|also"
    r"|again|instead|fast|quick"
    r"|(?<!the )(?:first|next)|then|afterwards?|after that|anyway|exactly|when you can"
    r"|(?:will|would|could|can) you))+$"
)


def without_asides(text: str) -> str:
    return " ".join(_ANYWHERE.sub(" ", text.removeprefix("right , ")).split())


def bare(clause: str) -> str:
    """A clause from its first word of meaning to its last, with that verb in its plain form."""
    while True:
        if opening := _OPENING.match(clause):
            clause = clause[opening.end() :]
            if opening[0].endswith("if you "):  # "it would be great if you brought it"
                verb, space, rest = clause.partition(" ")
                clause = BASE_FORMS.get(verb, verb) + space + rest
        helper = _BEFORE_A_VERB.fullmatch(clause)
        if not (helper and _is_main_verb(helper["verb"], helper["rest"])):
            break
        clause = helper["verb"] + helper["rest"]
    first, space, rest = _CLOSING.sub("", clause).partition(" ")
    if first.endswith("ing") and not rest.startswith(("machine", "room", "board", "can", "station")):
        first = BASE_FORMS.get(first, first)
    return first + space + rest


def _is_main_verb(word: str, rest: str) -> bool:
    if word.endswith("ing"):
        return word in BASE_FORMS and not rest.startswith((" machine", " room", " station"))
    if word in PLAIN_VERBS:
        return True
    has_object = rest.startswith(
        (" the ", " my ", " a ", " an ", " some ", " if ", " what ", " where ", " on ", " in ")
    )
    return has_object and word in VERBS and word != "back"

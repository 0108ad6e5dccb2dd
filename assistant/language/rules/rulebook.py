"""An ordered list of patterns, each with the function that says what a match means."""

import re
from collections.abc import Callable, Sequence
from functools import cache

from assistant.language.steps import Step

Reading = Sequence[Step] | None  # None passes the clause on to the next rule
Rule = Callable[[re.Match[str]], Reading]

_compiled = cache(re.compile)  # on first use, since a cold start needs few of them


class Rulebook:
    def __init__(self) -> None:
        self._rules: list[tuple[str, Rule]] = []

    def on(self, *patterns: str) -> Callable[[Rule], Rule]:
        def register(rule: Rule) -> Rule:
            self._rules += [(pattern, rule) for pattern in patterns]
            return rule

        return register

    def read(self, clause: str) -> Reading:
        for pattern, rule in self._rules:
            if (match := _compiled(pattern).fullmatch(clause)) and (steps := rule(match)) is not None:
                return steps
        return None

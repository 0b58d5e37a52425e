"""A count with its noun, in the singular or the plural. Every printed count goes through here."""

import re

PLURAL_VERBS = {"is": "are", "was": "were", "has": "have", "does": "do"}
# The noun is the last word, unless a phrase follows it, as in "bus of the town".
NOUN = re.compile(r"\w+(?= (?:of|in|on|at|for|with|that)\b|$)")


def counted(count: float, noun: str, verb: str = "") -> str:
    """`noun` and `verb` are singular: "1 battery is", "2 batteries are". A mean keeps two decimals."""
    number = f"{round(count, 2):z,.12g}"
    if number != "1":
        noun, verb = plural(noun), _plural_verb(verb)
    return f"{number} {noun} {verb}".rstrip()


def plural(noun: str) -> str:
    return NOUN.sub(lambda word: _with_ending(word[0]), noun, count=1)


def _with_ending(word: str) -> str:
    if re.search("[^aeiou]y$", word):
        return f"{word[:-1]}ies"
    return f"{word}es" if word.endswith(("s", "x", "ch", "sh")) else f"{word}s"


def _plural_verb(phrase: str) -> str:
    verb, space, rest = phrase.partition(" ")
    plain = re.sub(
        "(?:(?<=ss)|(?<=x)|(?<=ch)|(?<=sh)|(?<=o))es$|(?<!s)s$", "", re.sub("(?<=\\w\\w)ies$", "y", verb)
    )
    return PLURAL_VERBS.get(verb, plain) + space + rest

"""Makes random commands from templates such as "ZADD key [NX|XX] (score member)...".

    name    in lower case: a draw from the vocabulary of that name. Any other word stands as it is.
    [a b]   optional                 (a b)   a group
    a|b     one of them, in a group  {a b}   the items in any order
    a...    one to five times        a#      the same, after a word that says how many
"""
import functools
import re
from collections.abc import Callable, Mapping, Sequence
from random import Random

from support.resp import Word, to_bytes

# Words to choose from, or a function that returns one word or a list of them.
Vocabulary = Sequence[Word] | Callable[[Random], Word | list[Word]]
Vocabularies = Mapping[str, Vocabulary]
Expander = Callable[[Random, Vocabularies], list[bytes]]

TOKEN = re.compile(r"\.\.\.|[][(){}|#]|(?:(?!\.\.\.)[^][(){}|#\s])+")
CLOSERS = {"[": "]", "(": ")", "{": "}"}
REPEATS = (1, 1, 1, 2, 2, 3, 5)


def expand(template: str, random: Random, vocabularies: Vocabularies) -> list[bytes]:
    return _compile(template)(random, vocabularies)


@functools.cache
def _compile(template: str) -> Expander:
    return _group([*TOKEN.findall(template), ")"], "(")


def _group(tokens: list[str], opener: str) -> Expander:
    """Takes the tokens up to the end of the group from the list."""
    choices: list[list[Expander]] = [[]]
    while (token := tokens.pop(0)) != CLOSERS[opener]:
        if token == "|":
            choices.append([])
        elif token in ("...", "#"):
            choices[-1].append(_repeated(choices[-1].pop(), is_counted=token == "#"))
        else:
            choices[-1].append(_group(tokens, token) if token in CLOSERS else _word(token))

    def expander(random: Random, vocabularies: Vocabularies) -> list[bytes]:
        if opener == "[" and random.random() < 0.6:
            return []
        items = random.choice(choices)
        if opener == "{":
            items = random.sample(items, len(items))
        return [word for item in items for word in item(random, vocabularies)]
    return expander


def _repeated(item: Expander, is_counted: bool) -> Expander:
    def expander(random: Random, vocabularies: Vocabularies) -> list[bytes]:
        count = random.choice(REPEATS)
        words = [word for _ in range(count) for word in item(random, vocabularies)]
        return [to_bytes(count), *words] if is_counted else words
    return expander


def _word(token: str) -> Expander:
    def expander(random: Random, vocabularies: Vocabularies) -> list[bytes]:
        if not token.islower():
            return [token.encode()]
        vocabulary = vocabularies[token]
        drawn = vocabulary(random) if callable(vocabulary) else random.choice(vocabulary)
        return [to_bytes(word) for word in (drawn if isinstance(drawn, list) else [drawn])]
    return expander

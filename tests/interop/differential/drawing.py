"""Draws commands from the templates of some generators."""
from collections.abc import Mapping
from random import Random

from interop.differential.generator import Generator
from interop.differential.template import expand
from interop.differential.vocabulary import COMMON, key_vocabularies


class Drawing:
    def __init__(self, generators: Mapping[str, Generator], random: Random) -> None:
        self._generators = generators
        self._random = random
        types = [generator.type.name for generator in generators.values() if generator.type]
        self._vocabularies = {
            module: {**COMMON, **key_vocabularies(it.type.name if it.type else it.works_on, types),
                     **it.vocabulary}
            for module, it in generators.items()}

    def command(self, module: str) -> list[bytes]:
        """One of the module's, by their weights."""
        commands = self._generators[module].commands
        [template] = self._random.choices(list(commands), list(commands.values()))
        return expand(template, self._random, self._vocabularies[module])

    def command_on(self, key: bytes, template: str, module: str) -> list[bytes]:
        return expand(template, self._random, {**self._vocabularies[module], "key": [key]})

"""A seeded sequence of random commands, with a comparison of all the data between its rounds."""
from collections.abc import Mapping, Sequence
from random import Random

from interop.differential.comparison import Comparison
from interop.differential.generator import Generator
from interop.differential.mutation import mutate
from interop.differential.template import Vocabularies, expand
from interop.differential.vocabulary import COMMON, key_vocabularies, keys_of

MUTATION_RATE = 0.15
STEPS_PER_ROUND = 250


class RandomSequence:
    def __init__(self, comparison: Comparison, loaded: Mapping[str, Generator], seed: str) -> None:
        self._comparison = comparison
        self._random = Random(seed)
        self._loaded = loaded
        self._owners = {generator.type.name: (module, generator.type)
                        for module, generator in loaded.items() if generator.type}
        self._vocabularies = {module: self._vocabularies_of(generator)
                              for module, generator in loaded.items()}

    def run(self, modules: Sequence[str], steps: int) -> None:
        for _ in range(0, steps, STEPS_PER_ROUND):
            self._restock()
            for _ in range(STEPS_PER_ROUND):
                self._step(self._random.choice(modules))
            self._compare_contents()

    def _step(self, module: str) -> None:
        commands = self._loaded[module].commands
        [template] = self._random.choices(list(commands), list(commands.values()))
        command = expand(template, self._random, self._vocabularies[module])
        if self._random.random() < MUTATION_RATE:
            command = mutate(command, self._random)
        if self._comparison.can_run(command):
            self._comparison.run(*command)

    def _restock(self) -> None:
        """Frees keys that another type has taken, and makes sure that each type is present."""
        run = self._comparison.run
        for name, (module, data_type) in self._owners.items():
            keys = [key.encode() for key in keys_of(name)]
            for key in keys:
                if run(b"TYPE", key) not in (name, "none"):
                    run(b"DEL", key)
            if not run(b"EXISTS", keys[0]):
                self._run_on(keys[0], data_type.create, module)

    def _compare_contents(self) -> None:
        """Ends in database 0."""
        run = self._comparison.run
        for database in reversed(range(16)):
            run(b"SELECT", b"%d" % database)
            for key in sorted(run(b"KEYS", b"*")):
                run(b"PEXPIRETIME", key)
                module, data_type = self._owners[run(b"TYPE", key)]
                for reader in data_type.readers:
                    self._run_on(key, reader, module)

    def _run_on(self, key: bytes, template: str, module: str) -> None:
        vocabularies = dict(self._vocabularies[module], key=[key])
        self._comparison.run(*expand(template, self._random, vocabularies))

    def _vocabularies_of(self, generator: Generator) -> Vocabularies:
        own_type = generator.type.name if generator.type else generator.works_on
        return {**COMMON, **key_vocabularies(own_type, self._owners), **generator.vocabulary}

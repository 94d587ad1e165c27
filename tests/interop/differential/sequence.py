"""A seeded sequence of random commands, with a comparison of all the data between its rounds."""
from collections.abc import Mapping, Sequence
from random import Random

from interop.differential.comparison import Comparison
from interop.differential.drawing import Drawing
from interop.differential.generator import Generator
from interop.differential.mutation import mutate
from interop.differential.vocabulary import keys_of

MUTATION_RATE = 0.15
STEPS_PER_ROUND = 250


class RandomSequence:
    def __init__(self, comparison: Comparison, loaded: Mapping[str, Generator], seed: str) -> None:
        self._comparison = comparison
        self._random = Random(seed)
        self._drawing = Drawing(loaded, self._random)
        self._owners = {generator.type.name: (module, generator.type)
                        for module, generator in loaded.items() if generator.type}

    def run(self, modules: Sequence[str], steps: int) -> None:
        for _ in range(0, steps, STEPS_PER_ROUND):
            self._restock()
            for _ in range(STEPS_PER_ROUND):
                self._step(self._random.choice(modules))
            self._compare_contents()

    def _step(self, module: str) -> None:
        command = self._drawing.command(module)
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
                run(*self._drawing.command_on(keys[0], data_type.create, module))

    def _compare_contents(self) -> None:
        """Ends in database 0."""
        run = self._comparison.run
        for database in reversed(range(16)):
            run(b"SELECT", b"%d" % database)
            for key in sorted(run(b"KEYS", b"*")):
                run(b"PEXPIRETIME", key)
                module, data_type = self._owners[run(b"TYPE", key)]
                for reader in data_type.readers:
                    run(*self._drawing.command_on(key, reader, module))

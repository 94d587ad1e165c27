from random import Random

from interop.differential.generator import Generator
from interop.differential.vocabulary import mostly
from support.resp import Word

# Keys of their own, which the commands of other modules do not corrupt.
COUNTERS = [f"hyperloglog:{number}" for number in range(4)]
TEXTS = ["hyperloglog:text"]


def batch(random: Random) -> list[Word]:
    return [random.randbytes(random.randrange(20)) for _ in range(random.choice((3, 3, 20, 200)))]


GENERATOR = Generator(
    works_on="string",
    commands={
        "PFADD counter [member...]": 4,
        "PFADD counter batch": 6,
        "PFCOUNT counter": 4,
        "PFCOUNT counter...": 2,
        "PFMERGE counter [counter...]": 2,
        "GET counter": 4,
        "DEL counter": 2,
        "SET text value": 0.2,
        "PFDEBUG (ENCODING|DECODE) counter": 1,
        "PFDEBUG (TODENSE|GETREG) counter": 0.1,
    },
    vocabulary={"counter": mostly(COUNTERS, TEXTS, 0.03), "text": TEXTS, "batch": batch},
    settings={"hll-sparse-max-bytes": 1500},
)

from random import Random

from interop.differential.generator import Command, Generator, Rule

NUMBERS = ("0", "1", "-1", "127", "128", "-33", "255", "65536", "-40000", "2^31", "2^40", "-2^53",
           "1.5", "-0.25", "1e15")
STRINGS = ("''", "'a'", "'12'", "'two words'", "'a\\r\\nb'", "('x'):rep(40)", "('y'):rep(300)")
SCALARS = {"number": NUMBERS, "string": STRINGS, "boolean": ("true", "false")}
COMMANDS = ("'GET', KEYS[1]", "'SET', KEYS[1], ARGV[1]", "'INCRBY', KEYS[1], 5", "'TYPE', KEYS[1]",
            "'APPEND', KEYS[1], 12", "'MGET', KEYS[1], 'none'", "'DEL', KEYS[1]", "'PING'",
            "'SELECT', 1", "'GET'", "'NONE'", "'RESET'", "'ECHO', {}", "")
NUMBER_FORMATS = ("b", "B", "h", "H", "i", "I3", "i5", "l", "L", "T", "f", "d")
SHEBANGS = ("",) * 6 + ("#!lua\n", "#!lua flags=no-writes\n", "#!lua flags=allow-oom,odd\n")
FUNCTIONS = ("first", "second", "third")


def data(random: Random, depth: int = 0) -> str:
    """A table has at most one name, since the order of several is open."""
    kind = random.choice([*SCALARS, "array", "record"] if depth < 3 else [*SCALARS])
    if kind == "array":
        return "{%s}" % ", ".join(data(random, depth + 1) for _ in range(random.randrange(4)))
    if kind == "record":
        return "{%s = %s}" % (random.choice(("ok", "double", "name")), data(random, depth + 1))
    return random.choice(SCALARS[kind])


def expression(random: Random) -> str:
    value, first, second = data(random), random.choice(NUMBERS), random.choice(NUMBERS)
    layout = repr(random.choice(("<", ">", "!4", ">!")) + "".join(random.sample(NUMBER_FORMATS, 2)))
    command = random.choice(COMMANDS)
    return random.choice((
        value,
        f"redis.call({command})",
        f"{{redis.pcall({command})}}",
        f"{{pcall(redis.call, {command})}}" if command else "nil",
        f"{{map = {{key = {value}}}}}",
        f"{{set = {{[{first}] = true}}}}",
        f"redis.{random.choice(('error_reply', 'status_reply', 'sha1hex'))}({value})",
        f"cjson.encode({value})",
        f"cjson.decode(cjson.encode({value}))",
        f"cmsgpack.pack({value})",
        f"{{cmsgpack.unpack(cmsgpack.pack({value}, {first}):sub(1, {random.randrange(1, 20)}))}}",
        f"struct.pack({layout}, {first}, {second})",
        f"{{struct.size({layout}), struct.unpack({layout}, struct.pack({layout}, {first}, 7))}}",
        f"{{bit.{random.choice(('band', 'bxor', 'lshift', 'ror'))}({first}, {second})}}",
        f"{{math.randomseed({random.randrange(99)}) or math.random(1000), math.random(-5, 5)}}",
        "{undeclared}",
    ))


def body(random: Random) -> str:
    return f"redis.setresp({random.choice((2, 3))})\nreturn {expression(random)}"


def library(random: Random) -> str:
    """One function, since the order of several is open."""
    flags = random.choice(("", "'no-writes'", "'allow-stale', 'allow-oom'"))
    return (f"#!lua name=only\nredis.register_function{{function_name = "
            f"'{random.choice(FUNCTIONS)}', flags = {{{flags}}}, "
            f"callback = function(KEYS, ARGV) {body(random)} end}}")


def has_damaged_code(command: Command) -> bool:
    """The two compilers word some syntax errors differently."""
    code = command[2:3] if command[0].upper() == b"SCRIPT" else command[1:2]
    return not all(b"redis.setresp" in word or word == b"return 1" for word in code)


GENERATOR = Generator(
    works_on="string",
    commands={
        "(EVAL|EVAL|EVAL_RO) script 1 key value": 12,
        "(EVALSHA|EVALSHA_RO) sha 0": 1,
        "SCRIPT LOAD (script|constant)": 1,
        "SCRIPT EXISTS sha...": 0.5,
        "SCRIPT FLUSH [SYNC|ASYNC]": 0.2,
        "(SCRIPT|FUNCTION) KILL": 0.1,
        "FUNCTION LOAD (REPLACE|REPLACE|) library": 2,
        "(FCALL|FCALL|FCALL_RO) function 1 key value": 4,
        "FUNCTION LIST {[WITHCODE] [LIBRARYNAME glob]}": 0.5,
        "FUNCTION STATS": 0.2,
        "FUNCTION (DELETE name|FLUSH [SYNC|ASYNC])": 0.3,
    },
    vocabulary={
        "script": lambda random: random.choice(SHEBANGS) + body(random),
        "constant": ["return 1"],
        "sha": ["e0e1f9fabfc9d4800c877a703b823ac0578ff8db", "f" * 40, "short"],
        "library": library,
        "function": FUNCTIONS,
        "name": ["only", "other"],
        "glob": ["*", "ON*", "x?"],
    },
    rules=dict.fromkeys(("EVAL", "EVAL_RO", "SCRIPT LOAD"), Rule(avoid=has_damaged_code)),
)

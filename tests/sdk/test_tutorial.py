"""docs/writing-a-module.md, followed from top to bottom."""
import re

from support.paths import ROOT

# A fenced block: its language, the file that it is a piece of, and its text.
BLOCKS = re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", (ROOT / "docs/writing-a-module.md").read_text(),
                    re.MULTILINE | re.DOTALL)


def texts(language, file=""):
    return [text for *label, text in BLOCKS if label == [language, file]]


def test_every_piece_of_cpp_belongs_to_a_file_that_is_compiled():
    assert {file for language, file, _ in BLOCKS if language == "cpp"} == {"module.cpp",
                                                                           "module_test.cpp"}


def test_the_tutorial_builds_passes_its_test_and_replies_as_shown(workshop, servers):
    create, build = texts("sh")

    def make(folder):
        workshop.shell(create, folder)
        for file in ("module.cpp", "module_test.cpp"):
            (folder / "stats" / file).write_text("\n".join(texts("cpp", file)))
        assert "100% tests passed" in workshop.shell(build, folder / "stats")

    project = workshop.once("tutorial", make) / "stats"
    server = servers.keel(loadmodule=project / "build" / "stats.so", enable_module_command="local")
    conversation = "".join(texts("console")).split("redis> ")[1:]
    assert conversation
    for command, _, reply in (exchange.partition("\n") for exchange in conversation):
        assert workshop.run("redis-cli", "--no-raw", "-p", server.port, *command.split(),
                            folder=project) == reply

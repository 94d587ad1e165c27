"""What the tests of faults look at afterwards."""
from support.contents import contents
from support.resp import Client
from support.server import Server
from support.waiting import wait_until


def wait_for_info(client: Client, **wanted: object) -> None:
    texts = {name: str(value) for name, value in wanted.items()}
    wait_until(lambda: texts.items() <= client.info().items(), f"{texts} in INFO")


def files_of(server: Server) -> dict[str, bytes]:
    return {str(path.relative_to(server.folder)): path.read_bytes()
            for path in server.folder.rglob("*") if path.is_file()}


def unlisted_files(server: Server) -> set[str]:
    """Those in the log's folder that are no part of the log."""
    manifest = server.folder / "appendonlydir" / "appendonly.aof.manifest"
    listed = {line.split()[1] for line in manifest.read_text().splitlines()}
    return {path.name for path in manifest.parent.iterdir()} - listed - {manifest.name}


def assert_survives_a_crash(server: Server) -> None:
    held = contents(server)
    server.kill()
    server.start()
    assert contents(server) == held

"""What has been built, as the modules' indexes tell it."""
from support.paths import MODULE_FOLDER, ROOT


def built_modules() -> list[str]:
    """Those of the project's own modules that are in the build."""
    return sorted(index.stem for index in MODULE_FOLDER.glob("*.index")
                  if (ROOT / "modules" / index.stem).is_dir())


def offered_by(module: str, kind: str) -> set[str]:
    """The names of the module's commands, settings, services or tools."""
    lines = (MODULE_FOLDER / f"{module}.index").read_text().splitlines()
    return {line.removeprefix(f"{kind} ") for line in lines if line.startswith(f"{kind} ")}

"""What each command compiles after an install, and that no later command or other plant compiles it again."""

from benchmarks.auto import PLANTS
from benchmarks.command import Command, fresh_install
from lotwise.cli.output import print_table

FIRST = ("simulate ps1", "tune ps1 --budget 200", "mrp ps1", "analyze ps1 --max-days 2000")
RELEASE = "release minifab --budget 40"
LATER = (*FIRST, RELEASE, *(line.replace("ps1", other) for other in ("mid200", "jobshop") for line in FIRST))


def _row(lotwise: Command, line: str) -> list[object]:
    cache = lotwise.compiled_code
    before = {file: file.stat().st_mtime for file in cache.rglob("*.nbc")}
    _, seconds = lotwise(*line.split())
    written = sum(before.get(file) != file.stat().st_mtime for file in cache.rglob("*.nbc"))
    return [f"lotwise {line}", f"{seconds:.1f}", written]


def main() -> None:
    with fresh_install() as lotwise:
        home = lotwise.home
        lotwise("generate", home / "jobshop", "--items", 60, "--shape", "job_shop")
        for plant, source in {**PLANTS, "minifab": "example:minifab", "jobshop": home / "jobshop"}.items():
            lotwise("import", source, "--plant", plant)
        for title, lines in (("After the install", (*FIRST, RELEASE)), ("Later; the target is none", LATER)):
            print_table([title, "Seconds", "Functions compiled"], [_row(lotwise, line) for line in lines])
            print()


if __name__ == "__main__":
    main()

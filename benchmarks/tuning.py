"""ERR with annealing and SBM on PS1: the whole command, with start-up and database writes."""

from statistics import median

from benchmarks.command import fresh_install

TARGET_SECONDS = 15
PUBLISHED_COST = 1947
SEEDS = range(1, 11)
TUNE = (
    "tune",
    "ps1",
    "--uncertainty",
    "off",
    "--method",
    "err",
    "--anneal",
    "--sbm",
    "s1",
    "--budget",
    "6000",
    "--days",
    "1800",
)


def main() -> None:
    with fresh_install() as lotwise:
        lotwise("import", "example:ps1", "--plant", "ps1")
        _, first_seconds = lotwise(*TUNE)
        runs = [lotwise(*TUNE, "--seed", seed) for seed in SEEDS]

    print("seed  seconds  sets  cost on fresh replications")
    for seed, (run, taken) in zip(SEEDS, runs, strict=True):
        cost = run["recommended"]["cost"]
        print(f"{seed:4}  {taken:7.1f}  {run['candidates']:4}  {cost['total']:6.0f} ± {cost['half_width']:.0f}")
    costs, seconds = [run["recommended"]["cost"]["total"] for run, _ in runs], [taken for _, taken in runs]
    print(f"Cost: median {median(costs):.0f}, worst {max(costs):.0f} (published {PUBLISHED_COST})")
    print(f"Seconds: median {median(seconds):.1f}, worst {max(seconds):.1f} (target {TARGET_SECONDS})")
    print(f"The first run after installing, which compiles the engine: {first_seconds:.1f} s")


if __name__ == "__main__":
    main()

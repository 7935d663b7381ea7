"""Measure how `unrecurse check --against` judges loops that were written by hand.

Each case in a `.txt` file is a module with a recursion `f`, a line `#against`, and a module with a
loop `g`. A loop with a `# bug` must be found to differ, on an input where `f` returns. Any other
must agree, given the precondition in its `# where:` line. Do not tune on the cases in `unseen`.

    python -m benchmarks.pairs [--seeds 1,2,3] [--jobs N] [--quiet] [FILE...]
"""

import argparse
import re
import resource
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from transform.check import client
from transform.check.requests import Named, Terms
from transform.check.verdict import Verdict


@dataclass(frozen=True)
class Case:
    name: str
    text: str

    @property
    def is_faulty(self) -> bool:
        return "# bug" in self.text

    def judge(self, seed: int, with_where: bool = True) -> Verdict:
        where = re.findall(r"# where: (.*)", self.text) if with_where else []
        with tempfile.TemporaryDirectory() as folder:
            sides = []
            for name, source in zip("fg", self.text.split("#against\n"), strict=True):
                (path := Path(folder, f"side_{name}.py")).write_text(source, encoding="utf-8")
                sides.append(Named(str(path), source, name, name))
            return client.check_pair(sides, None, Terms(seed, where=tuple(where)))[0]

    def is_right(self, verdict: Verdict) -> bool:
        if not self.is_faulty:
            return verdict.status == "agrees"
        return verdict.status == "differs" and not verdict.difference.original.startswith("raised")


def cases(path: Path) -> list[Case]:
    found = re.findall(r"^### (\S+)\n(.*?)(?=^### |\Z)", path.read_text("utf-8"), re.M | re.S)
    return [Case(*each) for each in found]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--seeds", default="1,2,3")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--only", default="", help="the cases whose name matches this")
    parser.add_argument(
        "--quiet", action="store_true", help="name no case, so as not to tune on it"
    )
    options = parser.parse_args()
    seeds = [int(seed) for seed in options.seeds.split(",")]
    for path in options.files or sorted(Path(__file__).parent.rglob("*.txt")):
        runs = [(c, s) for c in cases(path) if re.search(options.only, c.name) for s in seeds]
        if not runs:
            continue
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        with ThreadPoolExecutor(options.jobs) as pool:
            verdicts = list(pool.map(lambda run: run[0].judge(run[1]), runs))
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        right = dict.fromkeys(seeds, 0)
        for (case, seed), verdict in zip(runs, verdicts, strict=True):
            right[seed] += case.is_right(verdict)
            if not case.is_right(verdict) and not options.quiet:
                print(f"{case.name}, seed {seed}: {verdict.status}, {verdict.counts}")
                print("".join(f"{line[:200]}\n" for line in verdict.details("f", "g")), end="")
        print(
            f"{path.parent.name}/{path.name}: right on {', '.join(map(str, right.values()))} of "
            f"{len(runs) // len(seeds)}; median {median(v.compared for v in verdicts):.0f} inputs; "
            f"{seconds / len(runs):.1f} s a pair",
            flush=True,
        )


if __name__ == "__main__":
    main()

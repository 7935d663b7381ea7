"""Compile the LaTeX derivation of every recursive function in `algorithms` with a real TeX.

    python -m benchmarks.typeset [--engine pdflatex] [--options 12pt] [--keep FOLDER] [FILE ...]

Each module is one article that loads only amsmath. One more has traces and awkward text. Exits with
1 if TeX reports an error, a box that is too wide or too tall, or a character that a font lacks.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tests.explain import awkward
from transform.explain.formats import latex
from transform.explain.trace.run import trace
from transform.model.options import Options
from transform.pipeline.derive import derive, recursive_names

ROOT = Path(__file__).resolve().parent.parent
TRACED = [
    ("examples/egcd.py", "extended_gcd", "104, 47"),
    ("examples/egcd.py", "extended_gcd", "3**120, 2**190 + 1"),
]
FAULT = re.compile(r"^(?:! |Overfull|Missing character).*", re.MULTILINE)


def fragments(path: Path) -> Iterator[str]:
    source = path.read_text("utf-8")
    for name in recursive_names(source, str(path)):
        yield latex.render(derive(source, name, str(path), Options()))


def extras() -> Iterator[str]:
    yield latex.render(awkward.derivation(), awkward.TRACE)
    for file, name, arguments in TRACED:
        found = derive((ROOT / file).read_text("utf-8"), name, str(ROOT / file), Options())
        yield latex.render(found, trace(found, arguments))


def compiled(job: Path, texts: list[str], engine: str, options: str) -> tuple[int, list[str]]:
    """The number of pages, and TeX's complaints."""
    lines = [rf"\documentclass[{options}]{{article}}", r"\usepackage{amsmath}", r"\begin{document}"]
    for number, text in enumerate(texts):
        job.with_name(f"{job.name}-{number}.tex").write_text(text, "ascii")
        lines.append(rf"\input{{{job.name}-{number}}}")
    job.with_suffix(".tex").write_text("\n".join([*lines, r"\end{document}"]), "ascii")
    command = [engine, "-interaction=batchmode", "-no-shell-escape", job.name]
    status = subprocess.run(command, cwd=job.parent, capture_output=True).returncode
    log = job.with_suffix(".log").read_text("utf-8", "replace")
    pages = re.search(r"\((\d+)pages?[,)]", re.sub(r"\s", "", log))
    faults = FAULT.findall(log) or ([f"exit code {status}"] if status else [])
    return int(pages[1]) if pages else 0, faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    parser.add_argument("--engine", action="append", help="may be repeated; default: pdflatex")
    parser.add_argument("--options", default="", help="for the article class")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="where to leave the PDFs")
    given = parser.parse_args()
    engines = given.engine or ["pdflatex"]
    if missing := [engine for engine in engines if not shutil.which(engine)]:
        parser.error(f"{missing[0]} is not installed")
    files = given.files or sorted((ROOT / "algorithms").rglob("*.py"))
    jobs = {f"{file.parent.name}-{file.stem}": list(fragments(file)) for file in files}
    jobs = {name: texts for name, texts in jobs.items() if texts} | {"extras": list(extras())}
    print(sum(map(len, jobs.values())) - len(jobs["extras"]), "functions, and the extras")
    is_clean = True
    with tempfile.TemporaryDirectory() as scratch:
        for engine in engines:
            folder = (given.keep or Path(scratch)) / Path(engine).name
            folder.mkdir(parents=True, exist_ok=True)
            results = {n: compiled(folder / n, t, engine, given.options) for n, t in jobs.items()}
            faults = [f"  {name}: {f}" for name, (_, found) in results.items() for f in found]
            pages = sum(count for count, _ in results.values())
            print(f"{engine}: {pages} pages, {len(faults)} faults", *faults, sep="\n")
            is_clean &= not faults
    return 0 if is_clean else 1


if __name__ == "__main__":
    sys.exit(main())

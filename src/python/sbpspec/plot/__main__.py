"""Draws the results of sbpspec. Several results of one task are shown together."""
from __future__ import annotations

import argparse
import math
import re
import sys
import warnings
from pathlib import Path
from typing import NoReturn, Sequence

from matplotlib.figure import Figure

from . import fields
from . import gains
from . import histories
from . import slopes
from . import spectra
from . import studies
from . import style
from . import verdicts
from .results import BadInput, Result, file_name, load

# For each kind of picture, the tasks that it serves and the function that draws it. A task's first is its usual.
KINDS = {
    "verdict": (("verdict",), verdicts.verdict),
    "spectrum": (("spectrum", "roots"), spectra.spectrum),
    "modes": (("spectrum", "roots"), fields.modes),
    "sensitivity": (("spectrum", "roots"), slopes.sensitivity),
    "adjoints": (("spectrum", "roots"), slopes.adjoints),
    "energy": (("evolve",), histories.energy),
    "response": (("response",), gains.bode),
    "pseudospectrum": (("pseudospectrum",), gains.pseudospectrum),
    "transient": (("transient",), gains.transient),
    "snapshots": (("evolve", "transient"), fields.snapshots),
    "convergence": (("converge",), histories.convergence),
    "sweep": (("sweep",), studies.study),
    "critical": (("critical",), studies.study),
    "locus": (("track",), slopes.locus),
}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise BadInput(f"{message}; see --help")


def parse(words: Sequence[str]) -> argparse.Namespace:
    parser = Parser(prog="sbpspec-plot", description=__doc__)
    parser.add_argument("prefixes", nargs="+", metavar="PREFIX", help="as given to sbpspec's -output")
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="FILE", help="a .png, .pdf or .svg file")
    parser.add_argument("--kind", choices=KINDS, metavar="KIND", help=f"{', '.join(KINDS)}; by default the task's own. "
                        "modes, adjoints and snapshots need a run with -save_fields")
    parser.add_argument("--zoom", nargs=4, type=float, metavar=("RE0", "RE1", "IM0", "IM1"),
                        help="the window of a spectrum's second panel; by default the lowest frequencies, "
                        "if the first panel shows them too small")
    parser.add_argument("--no-zoom", action="store_true", help="a spectrum in one panel")
    parser.add_argument("--modes", nargs="+", type=int, metavar="ROW",
                        help="the modes to show, as rows of the CSV from 1; by default the leading physical ones")
    parser.add_argument("--times", nargs="+", type=float, metavar="T", help="show the snapshots nearest these times")
    parser.add_argument("--title", default="", help="plain text above the picture")
    parser.add_argument("--dpi", type=int, default=300, help="dots per inch of a PNG (default 300)")
    # argparse takes -1e3 for an option, unless a space leads it.
    options = parser.parse_args([f" {word}" if re.fullmatch(r"-[\d.]+e[-+]?\d+", word) else word for word in words])
    if options.output.suffix[1:].lower() not in style.FORMATS:
        raise BadInput(f"-o {options.output}: the name must end in .png, .pdf or .svg")
    if options.zoom and not all(0 < options.zoom[i + 1] - options.zoom[i] < math.inf for i in (0, 2)):
        raise BadInput("--zoom needs finite RE0 < RE1 and IM0 < IM1")
    if not 20 <= options.dpi <= 1200:
        raise BadInput("--dpi must be from 20 to 1200")
    return options


def choose_kind(results: Sequence[Result], options: argparse.Namespace) -> str:
    first = results[0]
    for result in results:
        if result.task != first.task:
            raise BadInput(f"{first.prefix} holds a result of {first.task} and {result.prefix} one of {result.task}; "
                           "plot them one at a time")
    possible = [kind for kind, (tasks, _) in KINDS.items() if first.task in tasks]
    if not possible:
        raise BadInput(f"{first.prefix}.json is of the unknown task '{first.task}'")
    if not options.kind and not options.zoom and len(results) == 1 and first.record.get("sensitivity"):
        return "adjoints" if options.modes or first.record.get("fields") else "sensitivity"
    asked = options.kind or ("modes" if options.modes else "snapshots" if options.times else None)
    if asked and asked not in possible:
        raise BadInput(f"--kind {asked} does not suit {first.prefix}, which gives: {', '.join(possible)}")
    if not asked and first.task == "evolve" and len(results) == 1 and first.record.get("fields"):
        return "snapshots"
    return asked or possible[0]


def draw(results: Sequence[Result], options: argparse.Namespace) -> Figure:
    try:
        figure = KINDS[choose_kind(results, options)][1](results, options)
    except (KeyError, IndexError, TypeError, ValueError, OSError) as error:
        raise BadInput(f"the files of {', '.join(options.prefixes)} are not as sbpspec writes them ({error})") from None
    lines = [options.title] if options.title else []
    bands = {result.record.get("options", {}).get("max_frequency") for result in results}
    if results[0].task in ("sweep", "critical") and len(bands) == 1 and None not in bands:
        lines.append(f"For |Im s| ≤ {bands.pop()}")
    unfinished = [file_name(result) for result in results if not result.complete]
    if unfinished:
        lines.append(f"Incomplete result: {', '.join(unfinished)}")
    if lines:
        figure.suptitle("\n".join(map(style.literal, lines)))
    return figure


def main() -> int:
    warnings.filterwarnings("ignore", message="Glyph")
    style.set_up()
    try:
        options = parse(sys.argv[1:])
        style.save(draw([load(prefix) for prefix in options.prefixes], options), options.output, options.dpi)
    except BadInput as error:
        print("sbpspec-plot:", *str(error).splitlines(), file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())

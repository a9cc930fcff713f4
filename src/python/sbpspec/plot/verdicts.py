"""A verdict alone: the growth rate and its bound, in the complex plane."""
from __future__ import annotations

from argparse import Namespace
from typing import Sequence

import numpy as np
from matplotlib.figure import Figure

from . import style
from .results import Result, names
from .spectra import summary


def verdict(results: Sequence[Result], options: Namespace) -> Figure:
    figure, (axes,) = style.panels(1, 1)
    handles = [axes.axvline(0, color=style.GREY, linewidth=0.6, label="neutral")]
    for i, (result, name) in enumerate(zip(results, names(results))):
        rate, frequency, bound = map(result.value, ("growth_rate", "frequency", "growth_rate_bound"))
        whose = style.literal(f", {name}" if name else "")
        low = result.record.get("low_frequency_mode")
        re, im = low or (rate, frequency)
        if np.isfinite(re + im):
            pair, where = [im, -im] if result.real else [im], " at low frequency" if low else ""
            handles += axes.plot([re] * len(pair), pair, linestyle="none", marker=style.marker(i),
                                 color=style.colour(i), label=f"leading eigenvalue{where}{whose}")
        if np.isfinite(rate) and not np.isfinite(frequency):
            handles.append(axes.axvline(rate, color=style.colour(i), label=f"high-frequency limit{whose}"))
        if np.isfinite(bound) and not bound <= rate:
            handles.append(axes.axvline(bound, color=style.colour(i), linestyle=":", label=f"upper bound{whose}"))
    axes.set(xlabel=r"Re $s$", ylabel=r"Im $s$")
    axes.margins(0.2)
    axes.set_title(style.literal(summary(results)), loc="left")
    style.legend_below(figure, handles)
    return figure

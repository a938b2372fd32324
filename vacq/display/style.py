"""The book's look: one palette and one figure size."""

from typing import Any

# Okabe and Ito's palette for colour-blind readers, darkest first, with grey and black.
COLORS = {
    "blue": "#0072B2",
    "orange": "#D55E00",
    "green": "#009E73",
    "purple": "#CC79A7",
    "gold": "#E69F00",
    "sky": "#56B4E9",
    "grey": "#767676",
    "black": "#222222",
}
WIDTH, HEIGHT = 6.4, 3.4  # inches: the width of the printed page's text
DPI = 100  # on screen; images carry twice as many pixels

STYLE: dict[Any, Any] = {
    "figure.figsize": (WIDTH, HEIGHT),
    "figure.dpi": DPI,
    "figure.facecolor": "white",  # the site's dark theme inverts the image
    "figure.constrained_layout.use": True,
    "savefig.dpi": 2 * DPI,
    "font.size": 10,
    "axes.prop_cycle": f"cycler(color={list(COLORS.values())})",
    "axes.facecolor": "white",
    "axes.edgecolor": COLORS["grey"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
}


def use_style() -> None:
    """Give every later Matplotlib figure the book's look, at double resolution in a notebook."""
    import matplotlib as mpl
    from IPython.core.getipython import get_ipython

    if hasattr(get_ipython(), "kernel"):
        from matplotlib_inline.backend_inline import set_matplotlib_formats

        set_matplotlib_formats("retina")
    mpl.rcParams.update(STYLE)

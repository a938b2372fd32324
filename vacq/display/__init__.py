"""Pictures for the book. Matplotlib, SymPy and ipywidgets load only when one is drawn."""

from vacq.display.explorer import explore
from vacq.display.plot import Panels, Plot
from vacq.display.slider import Slider
from vacq.display.style import COLORS, use_style

__all__ = ["COLORS", "Panels", "Plot", "Slider", "explore", "use_style"]

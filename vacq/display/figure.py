"""A Matplotlib figure that shows itself."""

import base64
import io
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from vacq.display.style import DPI


class ShownFigure(Figure):
    """A figure that pyplot does not know, so a notebook shows it once, as a cell's value."""

    alt = "A figure"

    def png(self) -> str:
        """The image at double resolution, in base 64."""
        buffer = io.BytesIO()
        with mpl.rc_context({"savefig.bbox": "standard"}):
            self.savefig(buffer, format="png", dpi=2 * DPI, facecolor="white")
        return base64.b64encode(buffer.getvalue()).decode()

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        shown = {"width": round(self.get_figwidth() * DPI), "alt": self.alt}
        return {"image/png": self.png(), "text/plain": self.alt}, {"image/png": shown}

    def _ipython_display_(self) -> None:
        # Without this, IPython would draw the figure a second time, and drop the alt text.
        from IPython.display import display

        data, metadata = self._repr_mimebundle_()
        display(data, metadata=metadata, raw=True)

    def __repr__(self) -> str:
        return self.alt

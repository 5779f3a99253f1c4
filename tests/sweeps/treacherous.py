"""Analyses that end or hang their worker. The workers import this module."""

import os
import time

from psi.sweeps.analysis import Analysis


class Treacherous(Analysis):
    """Of 20 samples, the thinnest wall kills its worker and the thickest hangs it."""

    def __call__(self, prepared):
        if prepared[0].pipe.thickness < 0.0064 + 0.0063 / 20:
            os.abort()
        if prepared[0].pipe.thickness > 0.0127 - 0.0063 / 20:
            time.sleep(600)
        return super().__call__(prepared)

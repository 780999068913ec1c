"""The values of `analysis.engine`."""

from typing import Literal

EngineName = Literal["scikit-fem", "matrix-free"]
EngineChoice = Literal["auto", EngineName]

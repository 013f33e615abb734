"""GaitCloud's firmware library for a controller that is written in Python.

Forecasts advise the exoskeleton's own controller. They must never drive a motor directly.
"""

from .device import Device
from .outputs import Doubt, Forecast, Phase, Status

__all__ = ["Device", "Doubt", "Forecast", "Phase", "Status"]

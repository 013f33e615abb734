"""What a device answers."""

from dataclasses import dataclass
from enum import IntEnum


class Status(IntEnum):
    """The firmware's gc_status. An output has the first of these that applies."""

    WARMING_UP = 0
    SENSOR_FAULT = 1
    FALLBACK = 2
    LIMITED = 3
    LOW_CONFIDENCE = 4
    VALID = 5


class Doubt(IntEnum):
    """Why the device, having compared its forecasts with what the joint then did, no longer trusts them."""

    NONE = 0
    NO_BETTER_THAN_HOLDING = 1
    NOISY_ANGLE = 2
    ANGLE_TOO_SMALL = 3


@dataclass(frozen=True)
class Forecast:
    """A joint at one instant. It is false, and its numbers are NaN, where there is nothing to rely on."""

    angle_deg: float
    speed_dps: float
    low_deg: float
    high_deg: float
    status: Status
    doubt: Doubt
    is_estimated: bool
    is_stale: bool
    is_usable: bool

    def __bool__(self) -> bool:
        return self.is_usable


@dataclass(frozen=True)
class Phase:
    """A leg now, from 0 at that foot's strike up to 100. It is false, and its numbers are NaN, unless the leg steps."""

    percent: float
    stride_s: float
    status: Status
    is_stale: bool
    is_usable: bool

    def __bool__(self) -> bool:
        return self.is_usable

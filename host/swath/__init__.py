"""JPEG 2000 for push-broom sensors."""

from ._decoder import decode
from ._errors import SwathError

__all__ = ["SwathError", "decode"]

"""JPEG 2000 for push-broom sensors."""

from ._errors import SwathError

__all__ = ["SwathError"]

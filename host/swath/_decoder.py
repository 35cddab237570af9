"""`swath.decode`. The readers load on its first call, so that `import swath` stays quick."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numpy.typing import NDArray


def decode(
    data: bytes | bytearray | memoryview, layers: int | None = None, reduce: int = 0
) -> "NDArray[Any]":
    """Decode a codestream or a JP2 into (rows, columns, bands), or (rows, columns) for one band.

    At most the first `layers` layers are used, and the size is halved `reduce` times. A spectral
    transform and a Bayer split are undone. Data that is cut short gives the rows that it holds and
    a warning; data that cannot be decoded raises SwathError.
    """
    from ._ground.decode import decode_bytes

    return decode_bytes(data, layers, reduce)

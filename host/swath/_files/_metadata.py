"""What travels with the samples: the place on the map, the no-data value and the bands' facts."""

from dataclasses import dataclass, field, replace
from typing import Any

PIXEL_SCALE, TIE_POINTS, MATRIX, GEO_KEYS, GEO_DOUBLES, GEO_TEXT, RPC = (
    33550, 33922, 34264, 34735, 34736, 34737, 50844,
)  # fmt: skip
GEO_TAG_TYPES = {
    PIXEL_SCALE: "d",
    TIE_POINTS: "d",
    MATRIX: "d",
    GEO_KEYS: "H",
    GEO_DOUBLES: "d",
    GEO_TEXT: "s",
    RPC: "d",
}
NUMBERS_PER_BAND = ("wavelengths", "fwhm", "scales", "offsets")

_PIXEL_IS_POINT = (1025, 0, 1, 2)


@dataclass(frozen=True)
class Metadata:
    """Each tuple is empty, or has one entry a band."""

    geotags: dict[int, Any] = field(default_factory=dict)  # GeoTIFF's tags, kept as they are.
    nodata: float | None = None
    wavelengths: tuple[float, ...] = ()
    wavelength_units: str = ""
    fwhm: tuple[float, ...] = ()
    scales: tuple[float, ...] = ()
    offsets: tuple[float, ...] = ()
    band_names: tuple[str, ...] = ()

    def facts(self) -> dict[str, Any]:
        """The fields that are set, apart from the place on the map."""
        return {
            key: value
            for key, value in vars(self).items()
            if key != "geotags" and value not in (None, "", ())
        }

    def coarser(self, factor: float) -> "Metadata":
        """The same ground under pixels that are `factor` times as large."""
        if factor == 1:
            return self
        tags = {
            code: value if code == GEO_TEXT else list(value) for code, value in self.geotags.items()
        }
        keys = self.geotags.get(GEO_KEYS, ())
        is_point = any(keys[at : at + 4] == _PIXEL_IS_POINT for at in range(4, len(keys), 4))
        # Where the new first pixel's reference point lies among the old pixels.
        origin = (factor - 1) / 2 if is_point else 0
        if len(scale := tags.get(PIXEL_SCALE, [])) >= 2:
            scale[:2] = scale[0] * factor, scale[1] * factor
        points = tags.get(TIE_POINTS, [])
        for at in range(len(points)):
            if at % 6 < 2:
                points[at] = (points[at] - origin) / factor
        if len(matrix := tags.get(MATRIX, [])) == 16:
            for row in 0, 4:
                matrix[row + 3] += origin * (matrix[row] + matrix[row + 1])
                matrix[row : row + 2] = matrix[row] * factor, matrix[row + 1] * factor
        if len(rpc := tags.get(RPC, [])) == 92:
            for offset in 2, 3:  # Line and sample, counted from pixel centres; scales lie 5 on.
                rpc[offset] = (rpc[offset] - (factor - 1) / 2) / factor
                rpc[offset + 5] /= factor
        return replace(
            self,
            geotags={
                code: value if code == GEO_TEXT else tuple(value) for code, value in tags.items()
            },
        )

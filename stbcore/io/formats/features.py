"""Features, each a shape with attributes, as a table of points or as an area."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stbcore.io.formats.typed import Column, TypedTable, typed_table
from stbcore.io.tables import Dialect
from stbcore.runtime import Array

if TYPE_CHECKING:
    from shapely import Geometry


class Features(NamedTuple):
    """`shapes` holds shapely's geometries, or is None for a table that has no geometry."""

    source: str
    attributes: list[Column]
    shapes: np.ndarray | None = None
    crs: str | None = None

    def table(self, dialect: Dialect) -> TypedTable:
        if self.shapes is None:
            return typed_table(self.source, self.attributes, dialect)
        points = self._points(self.shapes)
        return typed_table(
            self.source, self.attributes, dialect, points=points, crs=self.crs, row_word="feature"
        )

    def _points(self, shapes: np.ndarray) -> Array:
        """A feature with no shape has NaN. One with a single vertex is a point, of any type."""
        import shapely

        vertices = shapely.get_num_coordinates(shapes)
        if (vertices > 1).any():
            feature = int((vertices > 1).argmax())
            raise ValueError(
                f"{self.source}, feature {feature + 1} is a {shapes[feature].geom_type}, and a row "
                "needs one point; convert the features to points, such as their centroids"
            )
        has_z = bool(shapely.has_z(shapes).any())
        points = np.full((len(shapes), 3 if has_z else 2), np.nan)
        points[vertices == 1] = shapely.get_coordinates(shapes, include_z=has_z)
        return points

    def area(self) -> "Geometry":
        """The union of the polygons."""
        import shapely

        shapes = np.empty(0, object) if self.shapes is None else self.shapes
        # Twice, since a collection may hold multipolygons.
        parts = shapely.get_parts(shapely.get_parts(shapes))
        parts = parts[~shapely.is_empty(parts)]
        others = parts[shapely.get_type_id(parts) != shapely.GeometryType.POLYGON]
        if len(others) or not len(parts):
            found = f"a {others[0].geom_type}" if len(others) else "none"
            raise ValueError(f"a mask needs polygons, and {self.source} has {found}")
        if not np.isfinite(shapely.get_coordinates(parts)).all():
            raise ValueError(f"{self.source} has a polygon whose coordinates are not all finite")
        # An outline that crosses itself would stop the union.
        return shapely.union_all(shapely.make_valid(parts))

"""What studies do with geometry: a true plane, an outline, neighbours."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from .._core.crs import MAX_STRETCH, scale_factors
from . import _wording as say
from ._inquiry import Inquiry

_WIDEST_UTM = 14.0
_NEAREST = 6


def true_distances(inquiry: Inquiry, *, plane: bool) -> None:
    """Leave a CRS that stretches distances, and with ``plane`` leave degrees too."""
    areas = inquiry.areas
    crs = areas.crs
    if crs is None or not (crs.is_geographic or crs.is_projected):
        inquiry.steps.append(
            "The map's place on the Earth is not given, so its coordinates were taken "
            "as a plane, and distances are in their unit."
        )
        return
    fault = "is in degrees"
    if crs.is_projected:
        corners = areas.geometry.iloc[:: len(areas) // 200 + 1].bounds.to_numpy()
        scales = scale_factors(corners.reshape(-1, 2), crs)[0].ravel()
        worst = max(scales, key=lambda scale: abs(scale - 1), default=1.0)
        if abs(worst - 1) <= MAX_STRETCH:
            return
        fault = f"is in {crs.name}, where lengths are {worst:.2f} times the true ones"
    if plane or crs.is_projected:
        target = _local_crs(areas) if plane else "EPSG:4326"
        inquiry.update(areas.to_crs(target), f"areas.to_crs({target!r})")
    mend = f"it was projected to {target}" if plane else "distances are great circles"
    inquiry.steps.append(f"The map {fault}, so {mend}.")


def _local_crs(areas: gpd.GeoDataFrame) -> str:
    """Choose the UTM zone of a small map, or an equidistant plane round a large one."""
    points = areas.representative_point().to_crs(4326)
    turns = np.exp(1j * np.radians(points.x.to_numpy()))
    east = float(np.angle(turns.mean(), deg=True))
    north = float(points.y.min() + points.y.max()) / 2
    if (
        np.ptp(np.angle(turns / turns.mean(), deg=True)) < _WIDEST_UTM
        and abs(north) < 80
    ):
        zone = int((east + 180) // 6) % 60 + 1
        return f"EPSG:{(32600 if north >= 0 else 32700) + zone}"
    return f"+proj=aeqd +lat_0={north:.1f} +lon_0={east:.1f} +datum=WGS84"


def are_polygons(rows: gpd.GeoDataFrame) -> bool:
    """Tell areas from points, lines and mixtures."""
    return bool(rows.geom_type.isin(["Polygon", "MultiPolygon"]).all())


def read_outline(inquiry: Inquiry, boundary: gpd.GeoDataFrame) -> Any:
    """Join a boundary's polygons, or its points in order, in the CRS of the rows."""
    given, crs = inquiry.given.crs, inquiry.areas.crs
    shapes, text = boundary.geometry.dropna(), "boundary.geometry.dropna()"
    if crs is not None and shapes.crs is None:
        shapes, text = shapes.set_crs(given), f"{text}.set_crs({given.to_string()!r})"
    if crs is not None and shapes.crs != crs:
        # Straight edges bend in another CRS, so they need vertices along them.
        step = (
            float(np.ptp(shapes.total_bounds.reshape(2, 2), axis=0).max() / 200) or 1.0
        )
        shapes = shapes.segmentize(step).to_crs(crs)
        text += f".segmentize({step!r}).to_crs(areas.crs)"
    if len(shapes) > 2 and (shapes.geom_type == "Point").all():
        inquiry.script.needs("import shapely")
        outline = shapely.Polygon(shapes.get_coordinates())
        text = f"shapely.Polygon({text}.get_coordinates())"
    elif len(shapes) and are_polygons(shapes):
        outline = shapes.make_valid(method="structure").union_all()
        text += ".make_valid(method='structure').union_all()"
    else:
        raise ValueError(
            "`boundary=` must hold polygons, which outline the study area."
        )
    inside = inquiry.areas.intersects(outline)
    if inside.mean() < 0.5:
        raise ValueError(
            f"Only {inside.sum():,} of {say.count(len(inside), 'row')} lie within "
            "`boundary=`. Check that it outlines them, and that both files have the "
            "right coordinate system."
        )
    return inquiry.script.let("outline", outline, text)


def neighbours(inquiry: Inquiry) -> Any:
    """Link the areas that touch, or where few do, each row to its nearest."""
    from libpysal.graph import Graph
    from libpysal.weights import KNN

    script = inquiry.script
    if are_polygons(inquiry.areas):
        script.needs("from libpysal.graph import Graph")
        graph = Graph.build_contiguity(inquiry.areas, rook=False)
        if len(islands := graph.isolates) <= len(inquiry.areas) / 5:
            inquiry.steps.append("Two areas are neighbours if they touch.")
            if len(islands):
                inquiry.steps.append(
                    "Areas that touch no other are kept, and smoothed towards the "
                    f"whole map's share only: {inquiry.rows(islands)}."
                )
            return script.let("w", graph, "Graph.build_contiguity(areas, rook=False)")
    true_distances(inquiry, plane=True)
    k = min(_NEAREST, len(inquiry.areas) - 1)
    inquiry.steps.append(
        f"The rows are not areas that touch, so each has its {k} nearest as neighbours."
    )
    script.needs("from libpysal.weights import KNN")
    w = KNN.from_dataframe(
        inquiry.areas.centroid.to_frame(), k=k, silence_warnings=True
    )
    text = (
        f"KNN.from_dataframe(areas.centroid.to_frame(), k={k}, silence_warnings=True)"
    )
    return script.let("w", w, text)


def mind_repeats(inquiry: Inquiry) -> None:
    """Warn of a table that seems to have a row for each place and year."""
    places = inquiry.areas.geometry.to_wkb().nunique()
    if places <= len(inquiry.areas) / 2:
        inquiry.cautions.append(
            f"The {len(inquiry.areas):,} rows stand at only "
            f"{say.count(places, 'place')}, and each was taken as an area of its own. "
            "If they are the same areas in several years, the answer is misleading: "
            "give each year a column instead."
        )

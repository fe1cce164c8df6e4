"""One plot, written in every format that the area readers take."""

import io
import json
import zipfile

import pyproj
import shapefile

CORNERS = [(-76.55, 38.314), (-76.548, 38.3138), (-76.5475, 38.3145), (-76.5497, 38.3151)]
CLOSED = [*CORNERS, CORNERS[0]]
GEOD = pyproj.Geod(ellps="WGS84")
UTM = pyproj.CRS("EPSG:32618")


def geodesic_m2(corners):
    return abs(GEOD.polygon_area_perimeter(*zip(*corners, strict=True))[0])


def box(lon, lat, side_deg):
    return [
        (lon, lat),
        (lon + side_deg, lat),
        (lon + side_deg, lat + side_deg),
        (lon, lat + side_deg),
    ]


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def geojson(*rings):
    return collection(feature("Polygon", rings or [CLOSED], name="plot"))


def rows(pattern, corners=CORNERS):
    lines = (pattern.format(lon=lon, lat=lat, n=n) for n, (lon, lat) in enumerate(corners, 1))
    return "\n".join(lines) + "\n"


def kml(geometry=None, name="plot"):
    ring = f"<LinearRing><coordinates>{rows('{lon},{lat},30', CLOSED)}</coordinates></LinearRing>"
    geometry = geometry or f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">\n'
        f"<Document><Placemark><name>{name}</name>{geometry}</Placemark></Document></kml>\n"
    )


def gpx(tag, before="", after="", corners=CLOSED):
    points = rows(f'<{tag} lat="{{lat}}" lon="{{lon}}"><ele>3</ele></{tag}>', corners)
    return f'<gpx xmlns="http://www.topografix.com/GPX/1/1">{before}{points}{after}</gpx>'


def wkt(corners=CLOSED):
    return "POLYGON ((" + ", ".join(f"{x} {y}" for x, y in corners) + "))"


def mission(survey=CORNERS, polygons=(), circles=()):
    """`polygons` are (inclusion, corners)."""
    item = {"type": "ComplexItem", "complexItemType": "survey", "polygon": swapped(survey)}
    zones = [{"inclusion": inside, "polygon": swapped(corners)} for inside, corners in polygons]
    fence = {"polygons": zones, "circles": circles}
    return json.dumps({"fileType": "Plan", "mission": {"items": [item]}, "geoFence": fence})


def swapped(corners):
    return [corner[::-1] for corner in corners]


def in_utm(corners):
    project = pyproj.Transformer.from_crs("EPSG:4326", UTM, always_xy=True).transform
    return [project(*corner) for corner in corners]


def shapefile_parts(*rings, name="plot", encoding="utf-8"):
    """The files of a layer in UTM, by suffix."""
    files = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**files, encoding=encoding) as writer:
        writer.field("NAME", "C")
        writer.field("Priority", "N", decimal=1)
        writer.poly([in_utm(ring) for ring in rings or [CLOSED]])
        writer.record(name, 2.5)
    parts = {suffix: file.getvalue() for suffix, file in files.items()}
    return {**parts, "prj": UTM.to_wkt("WKT1_ESRI").encode()}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, contents in files.items():
            archive.writestr(zipfile.ZipInfo(name), contents, method)
    return data.getvalue()


def dms(degrees, letters):
    minutes, seconds = divmod(round(abs(degrees) * 3600, 4), 60)
    return f"{minutes // 60:.0f}°{minutes % 60:02.0f}'{seconds:.4f}\"{letters[degrees < 0]}"


def save(path, contents):
    path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return path


PLOTS = {
    "a.geojson": geojson(),
    "a.kml": kml(),
    "a.kmz": zipped({"doc.kml": kml(), "files/icon.png": b"\x89PNG"}),
    "a.zip": zipped({f"Layer/A.{s.upper()}": data for s, data in shapefile_parts().items()}),
    "a.plan": mission(),
    "track.gpx": gpx("trkpt", "<trk><name>plot</name><trkseg>", "</trkseg></trk>"),
    "open route.gpx": gpx("rtept", "<rte>", "</rte>", CORNERS),
    "waypoints.gpx": gpx("wpt", corners=CORNERS),
    "a.poly": "#saved by Mission Planner 1.3.80\n" + rows("{lat} {lon}"),
    "osmosis.poly": "plot\n1\n" + rows("   {lon:E} {lat:E}", CLOSED) + "END\nEND\n",
    "a.wkt": wkt(),
    "open.wkt": "SRID=4326;" + wkt(CORNERS).lower(),
    "utm.wkt": "SRID=32618;" + wkt(in_utm(CLOSED)),
    "utm.geojson": collection(
        feature("Polygon", [in_utm(CLOSED)]),
        crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32618"}},
    ),
    "a.csv": "name,lat,lon,alt\n" + rows("#{n},{lat},{lon},12.5") + "Total,153.2,-306.1,50",
    "lon first.csv": "Longitude (deg)\tLatitude (deg)\n" + rows("{lon}\t{lat}"),
    "german.csv": "Suchgebiet 3;;\n;;\nNr;Breite;Länge\n"
    + rows("{n};{lat};{lon}\n;;").replace(".", ","),
    "quoted commas.csv": "LAT,LON\n" + rows('"{lat}"|"{lon}"').replace(".", ",").replace("|", ","),
    "titled.csv": "LKP 38.3145, -76.5490\nname,lat,lon\n" + rows("Point ({n}),{lat},{lon}"),
    "no header.csv": rows("{n}, {lat}, {lon}"),
    "dms.csv": "lat,lon\n" + "".join(f"{dms(y, 'NS')},{dms(x, 'EW')}\n" for x, y in CORNERS),
    "radio.txt": "".join(
        f"N {y // 1:.0f}° {y % 1 * 60:.5f}' W {-x // 1:03.0f}° {-x % 1 * 60:.5f}'\n"
        for x, y in CORNERS
    ),
    "qgis.csv": f'WKT,name\n"{wkt()}",plot\n',
}

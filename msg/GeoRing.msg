# Corners in order around an edge, in either direction. The last need not repeat the first.
GeoPoint[] corners

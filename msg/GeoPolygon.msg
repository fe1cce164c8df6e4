# A piece of ground: the corners of its outline, in either direction, and any holes in it.
GeoPoint[] corners
GeoRing[] holes

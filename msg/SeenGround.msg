# What one monitor has seen, cell by cell and compactly, for another that adds up a fleet.
GeoPoint origin
float64 cell_m
int32 row0                # The south-west cell, counted from the origin.
int32 col0
uint32 rows
uint32 cols
uint64 poses
# Each is a zlib stream with a value per cell, row by row from the south.
uint8[] looks             # uint8: 0 unseen, 1 seen from one place, 2 from more.
uint8[] needed_px_per_m2  # Little-endian float32: the density at which the cell was judged.

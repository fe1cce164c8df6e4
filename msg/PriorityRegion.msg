# Ground that is worth `priority` times as much as plain ground.
GeoPolygon polygon
float64 priority 1.0

"""Colours shared by the figures and the page.

Seen ground is blue and unseen ground is hatched vermilion, a pair that stays apart with every
kind of colour blindness and in grey print.
"""

INK = "#1b2733"
MUTED = "#5b6875"
RULE = "#d5dbe1"
OVERSPRAY = "#ebe9e4"
UNIQUE = "#d3e7f5"
OVERLAP = "#a3c9e6"
GAP = "#e8590c"
GAP_EDGE = "#8f2d00"
FOOTPRINT = "#4f86b0"
KEEP_OUT = "#3d3d3d"
PRIORITY = "#a87b00"
ACCENT = "#0b62a4"
# Dark enough to stand on the blues. Routes are also numbered, so no reader needs the hue.
ROUTES = (
    "#16325c",
    "#a1257f",
    "#00795c",
    "#8a6100",
    "#1f6fd6",
    "#000000",
    "#6a45c2",
    "#5b7a00",
    "#7d2335",
    "#4d6672",
)
# From fine to coarse.
RESOLUTIONS = ("#4a86bd", "#5fa9c6", "#8bc9c3", "#bfe3bb", "#f3f3bd")


def route_colour(index: int) -> str:
    return ROUTES[index % len(ROUTES)]

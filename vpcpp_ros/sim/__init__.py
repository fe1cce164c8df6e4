"""A multicopter in wind, behind PX4's modes and failsafes."""

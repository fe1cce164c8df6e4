"""The mission as a state machine, with no I/O and no clock."""

# A vehicle of a fleet is on the ground and will not fly this plan again. The others take over.

string routes_id  # Names the plan's routes; it stays the same when the job is changed.
uint8 vehicle

# The cells that it saw, laid out as `wanted` in srv/Replan.
int32 first_row
int32 first_col
uint32 rows
uint32 cols
uint8[] seen

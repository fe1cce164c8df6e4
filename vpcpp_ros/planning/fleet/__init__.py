"""Share a search among several vehicles that stay apart in space, whatever their timing."""

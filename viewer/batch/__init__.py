"""Many pictures: a list of shots goes through any executor, and comes back as files."""

"""Files to scenes, and frames to files."""

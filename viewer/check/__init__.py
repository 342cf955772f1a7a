"""The CPU reference pipeline, and the checks that hold the GPU against it."""

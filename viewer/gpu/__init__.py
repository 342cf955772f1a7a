"""Contexts, programs, buffers, draw lists and passes."""

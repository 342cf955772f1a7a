"""The desktop window: input, panels, the pipeline view and lessons."""

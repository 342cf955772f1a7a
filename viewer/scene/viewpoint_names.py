"""The named projections and sides. No numpy here, so that the command line's help stays quick."""

PERSPECTIVES = ("perspective", "one-point", "two-point", "three-point")
PARALLELS = ("orthographic", "isometric", "dimetric", "trimetric", "cavalier", "cabinet")
PROJECTIONS = (*PERSPECTIVES, *PARALLELS)
SIDES = ("front", "back", "left", "right", "top", "bottom")

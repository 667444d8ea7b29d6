"""The exact calibration: linear demand that meets prices and shares as they are, in one market or in thousands."""

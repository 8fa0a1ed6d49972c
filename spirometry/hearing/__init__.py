"""Finding forced exhalations in a recording and following their loudness. Nothing here knows about litres."""

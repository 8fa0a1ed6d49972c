"""The engine: from the sound of a blow to flow curves, indices and their meaning."""

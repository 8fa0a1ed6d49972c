"""Who read, changed or exported what."""

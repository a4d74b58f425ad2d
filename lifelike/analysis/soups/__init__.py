"""Questions about what follows a random soup."""

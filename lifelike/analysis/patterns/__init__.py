"""Questions about the patterns that lead to targets."""

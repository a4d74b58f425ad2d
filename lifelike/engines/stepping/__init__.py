"""Running patterns forward: one at a time, or many soups 64 cells to a word."""

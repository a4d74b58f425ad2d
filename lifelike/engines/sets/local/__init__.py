"""Going back one generation at a time. It finds patterns quickly, but proves next to nothing."""

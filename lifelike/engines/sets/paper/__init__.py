"""The three algorithms of Beer's paper, in plain Python, as references."""

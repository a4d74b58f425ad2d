"""Which patterns could have led to this board? Goes three steps back, and draws them."""

import numpy as np

from lifelike import Rule, plots

STEPS = 3
life = Rule("B3/S23:T25,25")
board = life.step(np.random.default_rng(5).random((25, 25)) < 0.3, steps=15)
ancestor = life.preimages(board, STEPS).first()
assert ancestor is not None
history = [life.step(ancestor, steps) for steps in range(STEPS + 1)]
assert history[-1] == board

with plots.saved_to("ancestors.png") as canvas:
    canvas.figure.set_size_inches(8, 2.4)
    canvas.set_axis_off()
    for steps, pattern in enumerate(history):
        back = STEPS - steps
        name = f"{back} step{'s' * (back > 1)} back" if back else "the board"
        ax = canvas.inset_axes((steps / len(history), 0, 0.94 / len(history), 0.9))
        ax.imshow(pattern.array, cmap="Greys", interpolation="nearest")
        ax.set(xticks=[], yticks=[])
        ax.set_title(f"{name}: {pattern.population} cells", size=10)
        ax.spines[:].set_visible(True)
        print(f"{name}: {pattern.population} cells")

"""Fate probabilities of simulated cells: where a walk that drifts with their development ends."""

import numpy as np
from matplotlib import pyplot
from scipy import sparse, spatial

import lowstretch

random = np.random.default_rng(0)
age, branch = random.random(6000), random.integers(0, 3, 6000)
cells = np.c_[age, 0.4 * np.maximum(age - 0.3, 0) * (branch - 1)] + random.normal(
    0, 0.025, (6000, 2)
)
distances, neighbours = spatial.KDTree(cells).query(cells, range(2, 17))
forward = (cells[neighbours, 0] - cells[:, :1]) / distances
rows = np.repeat(np.arange(6000), 15)
steps = sparse.csr_array((np.exp(0.5 * forward).ravel(), (rows, neighbours.ravel())), (6000, 6000))

mature = {int(cell): int(branch[cell]) for cell in np.flatnonzero(age > 0.95)}
fates = lowstretch.affinity(steps, mature, directed=True)
assert fates.values.min() >= 0 and np.allclose(fates.values.sum(axis=1), 1, atol=1e-5)

figure, panels = pyplot.subplots(1, 3, figsize=(8, 3), layout="constrained")
for axes, fate, chances in zip(panels, fates.communities, fates.values.T, strict=True):
    dots = axes.scatter(*cells.T, c=chances, s=2, vmin=0, vmax=1)
    axes.set(title=f"Fate {fate}", xlabel="age", xticks=[], yticks=[])
figure.colorbar(dots, ax=panels, label="probability")
figure.savefig("cell_fates.png", dpi=80)

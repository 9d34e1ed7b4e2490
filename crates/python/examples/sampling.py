"""Redraws the paper's figure of direct sampling: a polar grid on the disk, warped towards the mirror direction."""

import matplotlib.pyplot as plt
import microflake
import numpy as np

brdf = microflake.material("quadratic")
lines, along = np.meshgrid(np.linspace(0, 1, 25), np.linspace(0, 1, 2000))
rings, spokes = np.stack([lines[:, ::3] ** 2, along[:, ::3]], -1), np.stack([along**2, lines], -1)

figure, disks = plt.subplots(1, 4, figsize=(11, 3.2), layout="constrained")
for disk, degrees in zip(disks, [0, 30, 60, 85], strict=True):
    wi = np.array([np.sin(np.radians(degrees)), 0, np.cos(np.radians(degrees))])
    for xi, colour in ((rings, "0.7"), (spokes, "C0")):
        wo = brdf.sample(wi, xi).wo
        disk.plot(wo[..., 0], wo[..., 1], color=colour, linewidth=0.8)
    disk.plot(wi[0], wi[1], "x", color="C3")
    disk.set(title=f"Light from {degrees}° (×)", aspect="equal")
    disk.axis("off")
figure.savefig("sampling.png", dpi=150)

"""Map what the fish do to their prey and its production: the same run with and without feedback.

python effect_of_fish.py [YEARS]
"""

import sys

from matplotlib.figure import Figure

import coupled

years = int(sys.argv[1]) if len(sys.argv) > 1 else 4
grazed, spared = (
    coupled.run("yellow-sea", years=years, settings={"food.feedback": feedback}).fields
    for feedback in (True, False)
)
figure = Figure((11, 5), layout="constrained")
for axes, name in zip(figure.subplots(1, 2), ("prey", "prey_production"), strict=True):
    change = 100 * (grazed[name][-12:].mean("time") / spared[name][-12:].mean("time") - 1)
    change.sel(lon=slice(117, 128), lat=slice(30, 42)).plot(
        ax=axes, cmap="RdBu_r", center=0, cbar_kwargs={"label": "Change caused by the fish (%)"}
    )
    axes.set(title=f"{name.replace('_', ' ').capitalize()}, last year", facecolor="0.85")
figure.savefig("effect_of_fish.png", dpi=120)

# %% [markdown]
# # Why does the larch budmoth cycle, and what will it do next?
#
# This is the Python half of the [tutorial](tutorial.md), which explains the results. Run it with `python tutorial.py`,
# or one cell at a time in an editor that knows the `# %%` format. It saves its figures in the current folder.

# %%
from herbivory import models
from herbivory.app import plot

# %% [markdown]
# ## 1. Explore the Ricker model
#
# `classify` says what one setting does in the long run. `region_map` asks that for many settings, and `orbit_diagram`
# shows the densities along one line of the map.

# %%
print(models.classify("ricker", parameters={"r": 2.7, "a": 2.1}).verdict)

axes = plot(models.region_map("ricker", ("r", 0.5, 4), ("a", 0.5, 3), size=200))
plot(models.bifurcation_curves("ricker"), axes)
axes.figure.savefig("ricker-map.png", dpi=150)

diagram = models.orbit_diagram("ricker", ("r", 0.5, 4), parameters={"a": 2.1})
plot(diagram, state="herbivore").figure.savefig("ricker-diagram.png", dpi=150)

# %% [markdown]
# ## 2. Type a model
#
# A share q of the plant is out of the herbivore's reach. The text is that of a model file, and is never run as code.

# %%
refuge = models.read_model("""
format = 2
name = "Ricker with a refuge"
states = ["plant", "herbivore"]

[definitions]
F = "x*exp(r*(1 - x))"

[equations]
x = "F*(q + (1 - q)*exp(-a*y))"
y = "F*(1 - q)*(1 - exp(-a*y))"

[parameters]
r = { meaning = "plant growth rate", default = 1.5, slider = [0.5, 4] }
a = { meaning = "attack rate", default = 2.5, slider = [0.5, 3] }
q = { meaning = "share in the refuge", default = 0.01, slider = [0, 0.5], max = 1 }
""")
print(models.classify(refuge).verdict)
for point in models.bifurcations(refuge, ("q", 0, 0.5)):
    print(f"A bifurcation at q = {point.at:.3f}: {point.kind}")

# %% [markdown]
# ## 3. Add noise
#
# Good and bad years change each density by about 20%. From this year's densities, how likely is an outbreak, a
# herbivore density of 1 or more, within ten years?

# %%
outbreak = models.risk(refuge, 10, above={"herbivore": 1}, parameters={"env-noise": 0.2}, start=(0.2, 0.5))
print(outbreak.verdict)

# %% [markdown]
# ## 4. Fit the counts
#
# `read_series` also takes the path of your own file, or a pandas DataFrame. The first fit estimates the usual
# parameters. For the second, `free` names those again, each with None for its usual bounds, and adds q.

# %%
counts = models.read_series("budmoth")
without_refuge = models.fit("ricker", counts)

free = dict.fromkeys(without_refuge.estimates)
free["q"] = (0.0001, 0.5)
with_refuge = models.fit(refuge, counts, free=free, forecast=10)

print(with_refuge.verdict, *with_refuge.warnings, sep="\n")
for name, estimate in with_refuge.estimates.items():
    low, high = with_refuge.intervals[name]
    print(f"{name} = {estimate:.3g}, with a 95% interval from {low:.3g} to {high:.3g}")
print(f"AIC with the refuge: {with_refuge.aic:.1f}, and without: {without_refuge.aic:.1f}")
for baseline in with_refuge.baselines:
    print(f"AIC of {baseline.name}: {baseline.aic:.1f}")

# %% [markdown]
# ## 5. Forecast, and make the figures
#
# The first figure has the counts and the forecast. `plot` returns matplotlib's axes, so you can change any label.

# %%
ahead = with_refuge.outbreak_risk
print(f"The chance of an outbreak to {ahead.level:.0f} within ten years is {ahead.probability:.0%}.")

axes = plot(with_refuge)
axes.set(title="", xlabel="year", ylabel="budmoth larvae")
axes.figure.savefig("budmoth-forecast.pdf")
axes.figure.savefig("budmoth-forecast.png", dpi=150)

# %% [markdown]
# The second shows where the counts put the population on the map of regimes. That map is drawn at the estimate of q,
# and without the noise.

# %%
at_estimate = {"q": with_refuge.estimates["q"]}
axes = plot(models.region_map(refuge, ("r", 1, 3.2), ("a", 2, 40), size=200, parameters=at_estimate))
plot(with_refuge, axes, plane=("r", "a"))
axes.figure.savefig("budmoth-map.pdf", dpi=300)
axes.figure.savefig("budmoth-map.png", dpi=150)

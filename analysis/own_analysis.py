# %% [markdown]
# # Your own analysis of a result
#
# Three questions that the report does not ask, answered from `result.nc` without stochnet.
# Run the tutorial first, then `python analysis/own_analysis.py` in the same folder. Editors that
# know `# %%` run it cell by cell. It suits any result of `robust` on drawn scenarios.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr

result = xr.load_dataset("reports/lima/result.nc")
plan = result.sel(plan="expected")
saving = plan["saving"].to_series() / 1e6
inputs = result["inputs"].to_pandas()
print(f"{plan['projects'].item()} saves {saving.mean():.2f} million in {len(saving)} scenarios.")

# %% [markdown]
# ## Does growth rescue a programme whose bids come in high?
#
# The mean saving, in millions, by thirds of growth and of the bids for the plan's projects.

# %%
built = plan["projects"].item().split(",")
bids = inputs[[f"cost:{project}" for project in built]].mean(axis="columns")
thirds = ["low", "middle", "high"]
groups = [
    pd.qcut(bids, 3, labels=thirds).rename("bids"),
    pd.qcut(inputs["growth"], 3, labels=thirds),
]
print(saving.groupby(groups, observed=True).mean().unstack().round(1))

# %% [markdown]
# ## How many projects can be promised by a given year?
#
# `finish` is in years from the start. It is NaN for a project that never opens, which no
# comparison counts.

# %%
years = xr.DataArray(np.arange(1, 11), dims="year").assign_coords(year=np.arange(1, 11))
opened = (plan["finish"] <= years).sum("project")
promised = opened.quantile(0.1, "sample", method="lower").to_series()
print(
    pd.DataFrame({"on average": opened.mean("sample").to_series(), "nine times in ten": promised})
)

# %% [markdown]
# ## What would each plan save if you expected less growth?
#
# Scenarios can be weighted anew, with no new run. Here those below the median growth count three
# times. That leaves fewer effective scenarios, so the standard error is given too.

# %%
slow = inputs["growth"] < inputs["growth"].median()
weights = xr.DataArray(np.where(slow, 3.0, 1.0), dims="sample")
weights /= weights.sum()
savings = result["saving"] / 1e6
mean = savings.weighted(weights).mean("sample")
error = np.sqrt(((weights * (savings - mean)) ** 2).sum("sample"))
table = xr.Dataset({"as drawn": savings.mean("sample"), "weighted": mean, "standard error": error})
print(table.to_pandas().round(2))

# %%
figure, axes = plt.subplots(layout="constrained")
dots = axes.scatter(bids, saving, c=100 * inputs["growth"], s=8)
axes.axhline(0, color="black", linewidth=0.8)
axes.set(xlabel="Bids over estimates, mean of the plan's projects", ylabel="Saving, millions")
figure.colorbar(dots, label="Growth, % a year")
figure.savefig("reports/lima/saving_by_bids.png")

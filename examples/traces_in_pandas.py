"""Records three schemes, reads their queries into pandas, and plots the latencies.

python examples/traces_in_pandas.py
"""

import matplotlib.pyplot as plt

import cooplab

cooplab.run("demo", ["nocoop", "coca", "core"], seed=1, out="runs/pandas")
queries = cooplab.table("runs/pandas", "queries").to_pandas()
counted = queries[~queries.warmup]

print(counted.groupby("scheme").latency_ms.describe(percentiles=[0.5, 0.99]).round(2))
print(counted.groupby("scheme").source.value_counts(normalize=True).unstack().round(3))

figure, axes = plt.subplots()
for scheme, rows in counted.groupby("scheme"):
    axes.ecdf(rows.latency_ms.dropna(), label=scheme)
axes.set(xlabel="Latency (ms)", ylabel="Share of the answered queries")
axes.legend()
figure.savefig("runs/pandas/latency.png")
print("The plot is runs/pandas/latency.png")

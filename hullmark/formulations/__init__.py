"""The catalogue: declarations only. `hullmark.formulations.<problem>` lists its `CATALOGUE`."""

#!/usr/bin/env python3
"""Score statsmodels on the records of `coordinator simulate record`.

Each method keeps an edge that passes a t-test at 0.05, Bonferroni-corrected
over the pairs, and whose weight is at least half of the weakest true one.
"""

import argparse
import json
from pathlib import Path
from typing import Any, Callable, Optional

import numpy as np
import pandas as pd
from scipy.stats import t as student
from statsmodels.api import OLS, add_constant
from statsmodels.tsa.api import VAR

# Weights and t statistics by (from, to), and the degrees of freedom.
Fit = Optional[tuple[Any, Any, float]]


def passive_var(passive: Any, _: Any) -> Fit:
    """VAR(1) on undisturbed readings."""
    if len(passive) < passive.shape[1] + 4:
        return None
    fit = VAR(passive).fit(1)
    return fit.params[1:], fit.tvalues[1:], fit.df_resid


def excited_var(passive: Any, excited: Any) -> Fit:
    """VAR(1) on excited readings, with the offsets as exogenous inputs."""
    nodes = passive.shape[1]
    if len(excited) < 2 * nodes + 4:
        return None
    offsets = np.roll(excited[:, nodes:], 1, axis=0)
    fit = VAR(excited[:, :nodes], exog=offsets).fit(1)
    inputs = slice(1, nodes + 1)
    return fit.params[inputs], fit.tvalues[inputs], fit.df_resid


def excited_ols(passive: Any, excited: Any) -> Fit:
    """Least squares on reading plus offset: the plant's true form."""
    nodes = passive.shape[1]
    if len(excited) < nodes + 4:
        return None
    pushed = add_constant(excited[:-1, :nodes] + excited[:-1, nodes:])
    fits = [OLS(excited[1:, to], pushed).fit() for to in range(nodes)]
    weights = np.array([fit.params[1:] for fit in fits]).T
    scores = np.array([fit.tvalues[1:] for fit in fits]).T
    return weights, scores, fits[0].df_resid


METHODS: list[Callable[[Any, Any], Fit]] = [
    passive_var,
    excited_var,
    excited_ols,
]


def score(folder: Path, lengths: list[int]) -> list[dict[str, Any]]:
    """Give the F1 of every method at every length, on one run."""
    passive = pd.read_csv(folder / "passive.csv")
    excited = pd.read_csv(folder / "excited.csv").to_numpy()
    edges = pd.read_csv(folder / "truth.csv", dtype={"from": str, "to": str})
    nodes = passive.shape[1]
    truth = np.zeros((nodes, nodes), bool)
    index = passive.columns.get_indexer
    truth[index(edges["from"]), index(edges["to"])] = True
    floor = edges["weight"].abs().min() / 2
    rows = []
    for ticks in lengths:
        for method in METHODS:
            fit = method(passive.to_numpy()[:ticks + 1], excited[:ticks + 1])
            if fit is None:
                continue
            weights, scores, dof = fit
            bar = student.isf(0.05 / (nodes * (nodes - 1)) / 2, dof)
            found = (np.abs(scores) > bar) & (np.abs(weights) > floor)
            np.fill_diagonal(found, False)
            rows.append({
                "method": method.__name__,
                "ticks": ticks,
                "f1": 2 * (found & truth).sum() / (found.sum() + truth.sum()),
                "exact": float((found == truth).all()),
            })
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", type=Path)
    parser.add_argument("ticks", type=int, nargs="+")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    runs = sorted(options.records.glob("run-*"))
    if not runs:
        parser.error(f"{options.records} has no run-* folders")
    rows = [row for run in runs for row in score(run, options.ticks)]
    means = pd.DataFrame(rows).groupby(["method", "ticks"]).mean()
    if options.json:
        print(json.dumps(means.reset_index().to_dict("records")))
    else:
        print(means.round(2).to_string())


if __name__ == "__main__":
    main()

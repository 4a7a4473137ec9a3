#!/usr/bin/env python3
"""Print the edges that statsmodels' VAR(1) finds in a log, as JSON.

An edge passes a t-test at 0.05, Bonferroni-corrected over the pairs. With
--floor it must also weigh that much, which takes knowing the plant.
"""

import argparse
import json

import numpy as np
import pandas as pd
from scipy.stats import t as student
from statsmodels.tsa.api import VAR


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log")
    parser.add_argument("--floor", type=float, default=0)
    options = parser.parse_args()
    log = pd.read_csv(options.log)
    nodes = log.shape[1]
    fit = VAR(log.to_numpy()).fit(1)
    bar = student.isf(0.05 / (nodes * (nodes - 1)) / 2, fit.df_resid)
    found = np.abs(fit.tvalues[1:]) > bar
    found &= np.abs(fit.params[1:]) > options.floor
    np.fill_diagonal(found, False)
    print(json.dumps({"edges": [
        {"from": log.columns[source], "to": log.columns[target]}
        for source, target in np.argwhere(found)
    ]}))


if __name__ == "__main__":
    main()

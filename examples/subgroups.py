"""Levamisole and fluorouracil against observation in colon cancer, by endpoint and subgroup."""

import pandas as pd

from survfit import datasets, fit

ENDPOINTS = {"recurrence": "etype == 1", "death": "etype == 2"}
SUBGROUPS = {
    "all": "TRUE",
    "women": "sex == 0",
    "men": "sex == 1",
    "under 60": "age < 60",
    "60 and over": "age >= 60",
    "over 4 nodes": "node4 == 1",
}
colon, rows = datasets.colon(), {}
for endpoint, records in ENDPOINTS.items():
    for subgroup, patients in SUBGROUPS.items():
        subset = f"rx != 'Lev' & {records} & {patients}"
        km = fit("Surv(time / 365.25, status) ~ rx", colon, subset=subset)
        gain = km.compare(limit=5, reference="Obs").iloc[0]
        rows[endpoint, subgroup] = {
            "n": km.table().n.sum(),
            "years_gained": gain.difference,
            "lower": gain.lower,
            "upper": gain.upper,
            "log_rank_p": km.test().pvalue,
        }

table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["endpoint", "subgroup"])
print(table.reset_index().round(4).to_string(index=False))

"""Read a CSV file of this package."""

from importlib.resources import files

import pandas as pd


def read(name: str, **levels: list[str]) -> pd.DataFrame:
    """Each keyword makes a column categorical, with its categories in the order given."""
    with files("survfit.datasets").joinpath(f"{name}.csv").open("rb") as file:
        frame = pd.read_csv(file)
    for column, categories in levels.items():
        frame[column] = pd.Categorical(frame[column], categories)
    return frame

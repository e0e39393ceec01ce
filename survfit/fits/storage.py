"""Save and load a fit as netCDF. docs/format.md describes the file.

The counts are what is read back. The names of the dataclass fields that hold them are the names
in the file, so renaming one needs a new format version and a migration.
"""

import hashlib
import json
import os
import typing
import warnings
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from survfit._version import __version__
from survfit.core.arrays import Array
from survfit.errors import SurvfitError
from survfit.fits.estimate import Estimate
from survfit.output.atomic import replacing

FORMAT_VERSION = 1


def save(estimate: Estimate, path: str | os.PathLike[str]) -> None:
    arrays: dict[str, Array] = {}
    anonymous = replace(estimate, settings=replace(estimate.settings, source=None))
    description = json.dumps(_describe(anonymous, "fit", arrays))
    rows = estimate.rows()
    readable = {"curve": rows.segments.ids} | rows.coordinates | rows.variables
    variables = {name: (("row",), values.astype(float)) for name, values in readable.items()}
    variables |= {name: ((name + "_n",), values) for name, values in arrays.items()}
    attributes = {
        "survfit_format": FORMAT_VERSION,
        "survfit_version": __version__,
        "description": description,
        "checksum": _checksum(
            description, {name: values for name, (_, values) in variables.items()}
        ),
    }
    with replacing(path, [estimate.settings.source]) as temporary:
        xr.Dataset(variables, attrs=attributes).to_netcdf(temporary, engine="scipy")


def _describe(value: Any, name: str, arrays: dict[str, Array]) -> Any:
    """A value as JSON, with its numeric arrays moved to `arrays`."""
    if is_dataclass(value):
        parts = {field.name: getattr(value, field.name) for field in fields(value)}
        return {key: _describe(part, f"{name}_{key}", arrays) for key, part in parts.items()}
    if isinstance(value, tuple):
        return [_describe(part, f"{name}_{i}", arrays) for i, part in enumerate(value)]
    if not isinstance(value, np.ndarray):
        return value
    described = {"dtype": value.dtype.name, "shape": value.shape}
    if name.endswith("_levels") or not value.size:
        # Labels may be text, dates or integers too long for a float.
        return described | {
            "values": (value.view(np.int64) if value.dtype.kind == "M" else value).tolist()
        }
    small = value.dtype.kind != "f" and np.abs(value).max() < 2**31 - 1
    arrays[name] = value.ravel().astype(np.int32 if small else float)
    return described | {"variable": name}


def _checksum(description: str, arrays: Mapping[Any, Array]) -> str:
    digest = hashlib.sha256(description.encode())
    for name in sorted(arrays):
        digest.update(name.encode())
        digest.update(np.where(np.isnan(arrays[name]), -0.5, arrays[name]).astype("<f8").tobytes())
    return digest.hexdigest()


def load(path: str | os.PathLike[str], kinds: Mapping[str, type[Estimate]]) -> Estimate:
    attributes, arrays = _read(path)
    version = attributes.get("survfit_format")
    if not isinstance(version, int | np.integer):
        raise SurvfitError(
            f"{path} is netCDF, but not a fit written by save(). Open it with xarray."
        )
    if version > FORMAT_VERSION:
        raise SurvfitError(
            f"{path} has format version {version}, from a newer release; this one "
            f"({__version__}) reads up to version {FORMAT_VERSION}. Upgrade survfit."
        )
    try:
        if version < 1 or attributes["checksum"] != _checksum(attributes["description"], arrays):
            raise ValueError("its checksum does not match")
        description = json.loads(attributes["description"])
        estimate: Estimate = _restore(kinds[description["settings"]["method"]], description, arrays)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise SurvfitError(f"{path} is damaged: {error}. Restore it, or fit again.") from error
    return estimate


def _read(path: str | os.PathLike[str]) -> tuple[dict[Any, Any], dict[Any, Array]]:
    if not isinstance(path, str | os.PathLike):
        raise SurvfitError(f"load() takes a file's path, not a {type(path).__name__}.")
    try:
        with open(os.path.expanduser(path), "rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with xr.open_dataset(file, engine="scipy", decode_cf=False) as saved:
                return saved.attrs, {name: each.values for name, each in saved.variables.items()}
    except Exception as error:  # a damaged header can make the reader raise anything
        if isinstance(error, OSError) and error.filename:
            raise SurvfitError(f"Cannot open {path}: {error.strerror}.") from error
        raise SurvfitError(
            f"{path} is damaged, or is not a fit written by save(). For a data file, use read()."
        ) from error


def _restore(kind: Any, value: Any, arrays: Mapping[Any, Array]) -> Any:
    """Rebuild a value of the annotated type. No class is named by the file."""
    options = [kind, *typing.get_args(kind)]
    record = next((each for each in options if isinstance(each, type) and is_dataclass(each)), None)
    if typing.get_origin(kind) is tuple:
        return tuple(_restore(typing.get_args(kind)[0], part, arrays) for part in value)
    if value is None or typing.get_origin(kind) is dict or not isinstance(value, dict):
        return value
    if record is not None:
        hints = typing.get_type_hints(record)
        return record(**{key: _restore(hints[key], part, arrays) for key, part in value.items()})
    values = arrays[value["variable"]] if "variable" in value else value["values"]
    return np.array(values, dtype=value["dtype"]).reshape(value["shape"])

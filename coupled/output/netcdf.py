"""A NetCDF file that grows record by record."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from coupled.output.variables import FIXED, FORMAT_VERSION, Variable, over_boxes
from coupled.physics.calendar import Date

# Small writes are slow, so records wait until there is this much of them, or for this long.
_BUFFER_BYTES, _BUFFER_SECONDS = 2**21, 5.0
_CHUNK_VALUES = 2**14


class GrowingFile:
    """Records are appended along one dimension, and the file is left whole after each write."""

    def __init__(
        self,
        path: Path,
        along: str,
        variables: Mapping[str, Variable],
        fixed: Mapping[str, Any],
        start: Date,
        attributes: Mapping[str, Any],
    ) -> None:
        self._along = along
        self._variables = variables
        self._waiting: list[Mapping[str, Any]] = []
        self._waiting_bytes, self._written_at = 0, time.monotonic()
        self._file = file = netCDF4.Dataset(path, "w")
        file.setncatts({"Conventions": "CF-1.11", "format_version": FORMAT_VERSION, **attributes})
        file.createDimension(along, None)
        times = file.createVariable("time", "f8", (along,), zlib=True, chunksizes=(1024,))
        times.setncatts(
            {
                "standard_name": "time",
                "units": f"seconds since {start.isoformat(' ')}",
                "calendar": start.calendar,
            }
        )
        for name, values in fixed.items():
            variable = (over_boxes(FIXED) if "box" in fixed else FIXED)[name]
            if variable.dimensions == (name,):
                file.createDimension(name, len(values))
            if variable.units:
                self._create(name, variable, variable.dimensions)[:] = values
            else:
                self._write_labels(name, variable, values)

    def append(self, record: Mapping[str, Any]) -> None:
        """Add values over (record, ...) by name, with `time` in seconds since the start."""
        self._waiting.append(record)
        self._waiting_bytes += sum(values.nbytes for values in record.values())
        waited = time.monotonic() - self._written_at
        if self._waiting_bytes > _BUFFER_BYTES or waited > _BUFFER_SECONDS:
            self.flush()

    def flush(self) -> None:
        """Write the records that are waiting."""
        file, first = self._file, len(self._file.dimensions[self._along])
        for name in self._waiting[0] if self._waiting else ():
            if name not in file.variables:
                variable = self._variables[name]
                self._create(name, variable, (self._along, *variable.dimensions))
            values = np.concatenate([record[name] for record in self._waiting])
            file[name][first : first + len(values)] = values
        file.sync()
        self._waiting, self._waiting_bytes, self._written_at = [], 0, time.monotonic()

    def close(self) -> None:
        """Write what is waiting, and close the file."""
        try:
            self.flush()
        finally:
            self._file.close()

    def _write_labels(self, name: str, variable: Variable, labels: list[str]) -> None:
        # As characters: the NetCDF library crashes if a file with true strings is opened twice.
        encoded = np.array([label.encode() for label in labels])
        self._file.createDimension(f"{name}_characters", encoded.itemsize)
        created = self._file.createVariable(name, "S1", (name, f"{name}_characters"))
        created[:] = encoded.view("S1").reshape(len(labels), -1)
        created.setncatts({"long_name": variable.meaning, "_Encoding": "utf-8"})

    def _create(self, name: str, variable: Variable, dimensions: tuple[str, ...]) -> Any:
        file = self._file
        options: dict[str, Any] = {}
        if dimensions != (name,):
            sizes = [len(file.dimensions[dimension]) for dimension in variable.dimensions]
            records = [max(1, _CHUNK_VALUES // int(np.prod(sizes)))] * (self._along in dimensions)
            options = {"zlib": True, "complevel": 1, "chunksizes": (*records, *sizes)}
            if variable.dtype.startswith("f"):
                options["fill_value"] = np.nan
        created = file.createVariable(name, variable.dtype, dimensions, **options)
        if options:
            created.set_var_chunk_cache(size=2**19)  # the default grows to 16 MB a variable
        created.setncatts({"long_name": variable.meaning, "units": variable.units})
        if variable.standard_name:
            created.standard_name = variable.standard_name
        return created

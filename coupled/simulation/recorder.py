"""Writes a run's NetCDF files as it goes."""

import contextlib
from pathlib import Path
from typing import Any, Self

import numpy as np

from coupled.npz.plankton import Plankton
from coupled.output import folder as names
from coupled.output import variables
from coupled.output.netcdf import GrowingFile
from coupled.output.schedule import OutputSettings, is_due
from coupled.physics.boxes import Route
from coupled.physics.calendar import Date, Step
from coupled.physics.domain import Grid
from coupled.simulation.budget import Budget
from coupled.simulation.model import Model
from coupled.simulation.records import FieldRecords, StockRecords, school_records


class Recorder:
    """Opens the files and records the start. Leaving its `with` block always closes them."""

    def __init__(
        self,
        model: Model,
        settings: OutputSettings,
        folder: Path,
        attributes: dict[str, Any],
        stock_only: bool,
    ) -> None:
        self._model = model
        self._census = settings.census
        self._intervals = settings.intervals(model.clock)
        self._stock_records = totals = StockRecords(model.stocks, settings.regions, model.domain)
        self._field_records = FieldRecords(model)
        food, domain = model.food, model.domain
        totals.take()  # the spin-up's flows
        self._budget = Budget(food, model.stocks) if isinstance(food, Plankton) else None

        labels = {
            "stock": [stock.name for stock in model.stocks],
            "age": range(totals.ages),
            "stage": totals.stages,
            "cause": totals.causes,
        } | ({"process": self._budget.processes} if self._budget else {})
        if totals.regions:
            labels |= dict.fromkeys(("region", "origin"), totals.regions.names)
        columns = variables.SCHOOLS | {
            name: variables.Variable(*described, dtype="f4")
            for stock in model.stocks
            for name, described in (*stock.columns.items(), *stock.physiology.indices.items())
        }
        statistics = {
            name: variables.Variable(*described, ("stock",))
            for name, described in totals.statistics.items()
        }
        space: dict[str, Any] = {}
        fields = variables.FIELDS
        if isinstance(domain, Grid):
            space = {"lat": domain.lattice.lat, "lon": domain.lattice.lon, "stock": labels["stock"]}
        elif isinstance(domain, Route):
            space, fields = {"box": domain.names}, variables.over_boxes(fields)
        space["sea_floor_depth"] = domain.to_map(domain.sea_floor_depth)
        space["cell_area"] = domain.to_map(domain.area)
        layouts: dict[str, tuple[str, str, dict[str, variables.Variable], dict[str, Any]]] = {
            "stock": (names.STOCK, "time", variables.STOCK | statistics, labels),
            "schools": (names.SCHOOLS, "obs", columns, {}),
            "fields": (names.FIELDS, "time", fields, space),
        }
        if stock_only:
            layouts, self._intervals = {"stock": layouts["stock"]}, {"stock": settings.stock_every}
        self._files: dict[str, GrowingFile] = {}
        with contextlib.ExitStack() as closing:
            for key, (name, along, described, fixed) in layouts.items():
                file = GrowingFile(
                    folder / name, along, described, fixed, model.clock.start, attributes
                )
                closing.callback(file.close)
                self._files[key] = file
            self._write(set(self._files), model.clock.start)
            self._closing = closing.pop_all()

    def record(self, step: Step) -> None:
        """Write whatever is due as `step` ends."""
        last = step.index == self._model.clock.steps - 1
        due = {key for key, every in self._intervals.items() if last or is_due(every, step)}
        if step.reaches(self._census) or step.reaches("01-01"):
            due.add("stock")  # the yearly table needs both
        if due:
            self._write(due, step.end)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._closing.close()

    def _write(self, due: set[str], date: Date) -> None:
        model = self._model
        seconds = np.float64((date - model.clock.start).total_seconds())
        if "stock" in due:
            totals = self._stock_records.take() | (self._budget.record() if self._budget else {})
            self._append_one("stock", {"time": seconds} | totals)
        if due - {"stock"}:
            ocean = model.forcing.at(date)
            if "schools" in due:
                schools = school_records(model, ocean, self._stock_records)
                times = np.full(len(schools["school"]), seconds)
                self._files["schools"].append({"time": times} | schools)
            if "fields" in due:
                fields = self._field_records.take(ocean, date)
                maps = {name: model.domain.to_map(values) for name, values in fields.items()}
                self._append_one("fields", {"time": seconds} | maps)

    def _append_one(self, key: str, record: dict[str, Any]) -> None:
        self._files[key].append({name: np.asarray(one)[None] for name, one in record.items()})

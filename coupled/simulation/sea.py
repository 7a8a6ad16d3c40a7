"""The clock, domain and forcing of a scenario, checked against each other."""

from datetime import timedelta

import numpy as np

from coupled.errors import InputError
from coupled.physics.areas import Rectangle, wrap_longitude
from coupled.physics.calendar import SECONDS_PER_DAY, Clock, add_years, format_date, parse_date
from coupled.physics.climatology.diagnosed import Climatology
from coupled.physics.domain import Grid, Lattice
from coupled.physics.forcing import Forcing
from coupled.physics.readers import open_files
from coupled.physics.regrid import Regridder
from coupled.physics.source import Source
from coupled.physics.timeline import LoopedTimeline, Timeline, refuse_gaps
from coupled.scenario.schema import GridSettings, Scenario, TimeSettings

_MOST_CELLS = 4_000_000
_BYTES_PER_CELL = 2000


def build_sea(scenario: Scenario, notices: list[str]) -> tuple[Clock, Grid, Forcing]:
    """Open the forcing, and refuse it unless it covers the run in space and time."""
    source = _open_source(scenario)
    looped = source.is_climatology or scenario.forcing.loop
    timeline = LoopedTimeline(source.times) if looped else Timeline(source.times)
    clock = _clock(scenario.time, source, timeline)
    used = timeline.slices_for(clock.start, clock.end)
    refuse_gaps(source.name, [source.times[index] for index in used], timeline.usual_interval)

    notices += source.notices
    if looped and used[-1] < len(source.times) - 1:
        notices.append(f"Only the year from {format_date(source.times[0])} is looped.")
    if timeline.usual_interval * SECONDS_PER_DAY < clock.step_seconds:
        notices.append(
            f"The forcing changes every {timeline.usual_interval * 24:g} h but is sampled once a "
            f"step. If it holds tides, lower time.step_hours from {scenario.time.step_hours:g}."
        )

    lattice = _lattice(scenario.domain, source)
    to_cells = Regridder(source.lon, source.lat, np.isfinite(source.sea_floor_depth), lattice)
    if not to_cells.wet.any():
        raise InputError(f"domain.extent ({scenario.domain.extent}) holds no sea in {source.name}.")
    depth = np.full(to_cells.wet.shape, np.nan)
    depth[to_cells.wet] = to_cells(source.sea_floor_depth)
    grid = Grid(lattice, depth)
    return clock, grid, Forcing(source, timeline, to_cells, grid, scenario.forcing)


def _open_source(scenario: Scenario) -> Source:
    forcing = scenario.forcing
    if forcing.files:
        return open_files(forcing, scenario.domain.extent)
    if forcing.climatology:
        return Climatology(forcing.climatology, scenario.domain.cells_per_degree)
    raise InputError("The scenario has no ocean. Set forcing.climatology, or give --forcing files.")


def _clock(settings: TimeSettings, source: Source, timeline: Timeline) -> Clock:
    if settings.start:
        try:
            start = parse_date(settings.start, timeline.calendar)
        except InputError as error:
            raise InputError(f"time.start: {error}") from error
    elif source.is_climatology:
        start = parse_date(f"{timeline.first.year}-01-01", timeline.calendar)
    else:
        start = timeline.first

    if settings.days:
        end = start + timedelta(days=settings.days)
    elif settings.years or timeline.last is None:
        end = add_years(start, settings.years or settings.climatology_years)
    else:
        end = timeline.last
    if timeline.last is not None and not (timeline.first <= start < end <= timeline.last):
        asked = f"goes from {format_date(start)} to {format_date(end)}"
        raise InputError(
            f"The run {asked if start < end else 'starts on ' + format_date(start)}, but "
            f"{source.name} covers {format_date(timeline.first)} to {format_date(timeline.last)}. "
            "Change the run's dates, add files, or repeat a whole year with forcing.loop = true."
        )
    steps = round((end - start).total_seconds()) // settings.step_seconds
    if not steps:
        raise InputError(f"The run is shorter than one step of {settings.step_hours:g} h.")
    return Clock(start, settings.step_seconds, steps)


def _lattice(settings: GridSettings, source: Source) -> Lattice:
    covered = source.extent
    extent = _in_frame_of(settings.extent, covered) if settings.extent else covered
    spacing = [float(np.median(np.diff(axis))) for axis in (source.lon, source.lat)]
    overhang = max(
        (covered.west - extent.west) / spacing[0],
        (extent.east - covered.east) / spacing[0],
        (covered.south - extent.south) / spacing[1],
        (extent.north - covered.north) / spacing[1],
    )
    if overhang > 0.5:
        raise InputError(f"domain.extent ({extent}) reaches beyond {source.name} ({covered}).")

    if settings.cells_per_degree:
        spacing = [1 / settings.cells_per_degree] * 2
    lattice = Lattice.covering(extent, *spacing)
    if (cells := lattice.rows * lattice.columns) > _MOST_CELLS:
        raise InputError(
            f"The grid would have {cells:,} cells and need {cells * _BYTES_PER_CELL / 1e9:.0f} "
            f"GB; the limit is {_MOST_CELLS:,}. Narrow domain.extent or lower cells_per_degree."
        )
    return lattice


def _in_frame_of(extent: Rectangle, other: Rectangle) -> Rectangle:
    """`extent`, with its longitudes counted as `other` counts them."""
    middle = np.array((extent.west + extent.east) / 2)
    turn = round(float(wrap_longitude(middle, (other.west + other.east) / 2) - middle))
    return extent.model_copy(update={"west": extent.west + turn, "east": extent.east + turn})

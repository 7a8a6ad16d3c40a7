"""The grid and its forcing, checked against each other."""

import numpy as np

from coupled.errors import InputError
from coupled.physics.areas import Rectangle, wrap_longitude
from coupled.physics.calendar import SECONDS_PER_DAY, Clock, format_date
from coupled.physics.climatology.diagnosed import Climatology
from coupled.physics.domain import Domain, Grid, Lattice
from coupled.physics.forcing import DERIVED, Series
from coupled.physics.grid_series import GridSeries
from coupled.physics.readers import find_files, open_sources
from coupled.physics.regrid import Regridder
from coupled.physics.source import Source
from coupled.physics.timeline import LoopedTimeline, Timeline, refuse_gaps
from coupled.scenario.schema import GridSettings, Scenario
from coupled.simulation.timing import Coverage, build_clock

_MOST_CELLS = 4_000_000
_BYTES_PER_CELL = 2000


def build_grid_sea(
    scenario: Scenario, settings: GridSettings, needs: set[str], notices: list[str]
) -> tuple[Clock, Domain, list[Series]]:
    """Refuse the forcing unless it covers the run in space and time."""
    source = _open_source(scenario, settings, needs)
    if missing := sorted(needs - DERIVED - set(source.fields)):
        raise InputError(f"{source.name} has no {' or '.join(missing)}.")
    if scenario.forcing.mean_year or scenario.time.calendar:
        raise InputError("forcing.mean_year and time.calendar apply to a box or route, not a grid.")
    looped = source.is_climatology or scenario.forcing.loop
    if scenario.time.spin_up_years and not looped:
        raise InputError(
            "On a grid, time.spin_up_years needs the built-in forcing or forcing.loop."
        )
    timeline = LoopedTimeline(source.times) if looped else Timeline(source.times)
    dated = [] if looped else [Coverage(source.name, source.times[0], source.times[-1])]
    loop_start = None if source.is_climatology else timeline.first
    clock = build_clock(scenario.time, timeline.calendar, dated, loop_start)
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

    lattice = _lattice(settings, source)
    to_cells = Regridder(source.lon, source.lat, np.isfinite(source.sea_floor_depth), lattice)
    if not to_cells.wet.any():
        raise InputError(f"domain.extent ({settings.extent}) holds no sea in {source.name}.")
    depth = np.full(to_cells.wet.shape, np.nan)
    depth[to_cells.wet] = to_cells(source.sea_floor_depth)
    grid = Grid(lattice, depth)
    return clock, grid, [GridSeries(source, timeline, to_cells, grid)]


def _open_source(scenario: Scenario, settings: GridSettings, needs: set[str]) -> Source:
    forcing = scenario.forcing
    sources = [
        source
        for product in forcing.all_products()
        for source in open_sources(
            find_files(product.files), product, needs, forcing.mixed_layer, settings.extent
        )
    ]
    if len(sources) > 1:
        raise InputError(f"{sources[0].name} and {sources[1].name} are on different grids.")
    if sources:
        return sources[0]
    if forcing.climatology:
        return Climatology(forcing.climatology, settings.cells_per_degree)
    raise InputError("The scenario has no ocean. Set forcing.climatology, or give --forcing files.")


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

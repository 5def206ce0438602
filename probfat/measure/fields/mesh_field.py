"""A field from a mesh: which cells or faces count, how large they are, and the stresses of each step on them."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from probfat._text import counted
from probfat.errors import InputError
from probfat.measure.fields import grids, shape
from probfat.measure.fields.headers import numbered_stresses, parse_stress_header
from probfat.measure.fields.mesh import Array, Mesh, Results
from probfat.measure.fields.regions import REST, find_set, label_by_sets
from probfat.measure.fields.stress_field import (
    POWERS,
    Field,
    FieldOptions,
    LoadCase,
    check_count,
    require_length_unit,
    settle_unit,
)
from probfat.measure.fields.stresses import COMPONENTS, Columns, Reading, read_case
from probfat.measure.fields.tensors import Stress
from probfat.notices import Notice
from probfat.notices import fields as say
from probfat.tables import units
from probfat.tables.raw import fold, listing, understand

_MATERIAL = re.compile(r"mat(erial)?s?(id|ids|number|type)?")
_RANKS = {"s1": 3, "stress": 3, "equivalent": 2, "unknown": 1}  # below a tensor, and below the user's choice


@dataclass(frozen=True, eq=False)
class _Body:
    """The cells or faces that count. `grid` is traced to the file's."""

    grid: grids.Grid
    role: str
    size: np.ndarray
    notices: list[Notice]


def _columns(mesh: Mesh, arrays: dict[str, Array]) -> Columns:
    """Each component of each array of numbers as a column."""
    columns = {}
    array_of: dict[str, str] = {}
    for name, (values, components) in arrays.items():
        if values.dtype == object:
            continue
        if values.shape[1] == 1:
            columns[name] = values[:, 0]
            continue
        if not all(components) or not components or all(len(label) == 1 and label.isdigit() for label in components):
            headers = [f"{name}:{place}" for place in range(values.shape[1])]
        else:
            headers = [f"{component} {name}" for component in components]
        columns |= dict(zip(headers, values.T, strict=True))
        array_of |= dict.fromkeys(headers, name)

    def numbers(header: str) -> tuple[np.ndarray, str | None]:
        meaning = understand(array_of.get(header, header))
        return columns[header].astype(float) * meaning.scale, meaning.unit or mesh.stress_unit

    return Columns(mesh.source, list(columns), numbers, array_of, mesh.orders)


def _completeness(columns: Columns, options: FieldOptions) -> int:
    """How much these columns say of the stress, for choosing between those at the nodes and those in the cells."""
    if any(columns.matching(name) for role in ("stress", *COMPONENTS) if (name := options.column.get(role))):
        return 5
    headers = [header for header in columns.headers if header not in columns.ignored(options)]
    meanings = filter(None, map(parse_stress_header, headers))
    roles = {role for role, qualifier in meanings if qualifier != "mean"}
    stems = map(parse_stress_header, numbered_stresses(headers))
    if "sxx" in roles or any(stem and stem.role == "stress" and stem.qualifier != "mean" for stem in stems):
        return 4
    return max((_RANKS.get(role, 0) for role in roles), default=0)


def _is_nodal(mesh: Mesh, results: Results, options: FieldOptions) -> bool:
    """Whether to read the stresses at the nodes. A mean stress in the other place is refused."""
    at_nodes, in_cells = _columns(mesh, results.at_nodes), _columns(mesh, results.in_cells)
    nodal_rank, cell_rank = _completeness(at_nodes, options), _completeness(in_cells, options)
    nodal = nodal_rank > cell_rank
    if nodal_rank == cell_rank:
        nodal = options.skin or not in_cells.headers
    other = in_cells if nodal else at_nodes
    for name in other.names([header for header in other.headers if header not in other.ignored(options)]):
        meaning = parse_stress_header(name)
        if meaning and meaning.qualifier == "mean" and "mean_stress" not in options.column:
            raise InputError(
                f"Of the stress and {name!r}, {mesh.source} has one at its nodes and one in its cells. Save both in "
                f"one place. If it does not act, give {other.ignoring([name], options)}."
            )
    return nodal


def _given_sizes(mesh: Mesh, results: Results, options: FieldOptions, roles: list[str]) -> tuple[str, str] | None:
    """The role and the name of a cell array that holds the sizes."""
    for role in roles:
        if name := options.column.get(role):
            return role, _columns(mesh, results.in_cells).require(name)[0]
        for name in results.in_cells:
            if role not in options.column and understand(name).name == role:
                return role, name
    return None


def _solid_cells(mesh: Mesh, readings: list[Reading], nodal: bool) -> tuple[grids.Grid, int]:
    """The cells of the highest dimension, and that dimension. Others may mark faces, but may carry no stress."""
    whole = grids.traced(mesh.grid)
    dimensions = grids.dimensions(whole)
    dimension = int(dimensions.max())
    if dimension < 2:
        raise InputError(f"{mesh.source} has only points or lines. Export the elements with their volumes, as CSV.")
    grid = grids.take(whole, dimensions == dimension)
    left_out = dimensions < dimension
    if left_out.any():
        if nodal:
            left_out = np.zeros(whole.GetNumberOfPoints(), bool)
            left_out[grids.origins(grids.take(whole, dimensions < dimension))[0]] = True
            left_out[grids.origins(grid)[0]] = False
        if any(np.nan_to_num(reading.case.stress.values[left_out]).any() for reading in readings):
            raise InputError(
                f"{mesh.source} also has stressed cells of a lower dimension, such as shells or beams, whose volume "
                "is unknown. Export all elements with their volumes, as CSV; or save the mesh without those cells."
            )
    return grid, dimension


def _skin(mesh: Mesh, solid: grids.Grid, wedge: shape.Wedge | None) -> grids.Grid:
    faces = grids.free_faces(solid)
    free = np.ones(faces.GetNumberOfCells(), bool)
    # Faces that coincide in any other mesh are those of bodies in contact, where cracks do start.
    if mesh.in_pieces or len(grids.connectivity(solid)[1]) == solid.GetNumberOfPoints():
        free &= ~shape.coincide(faces)
    for side in wedge.sides if wedge else ():
        free &= ~shape.within(faces, side)
    return grids.take(faces, free)


def _body(mesh: Mesh, results: Results, grid: grids.Grid, dimension: int, unit: str, options: FieldOptions) -> _Body:
    """The whole part's cells or faces, from those of the model."""
    source, notices = mesh.source, []
    role = "volume" if dimension == 3 else "area"
    copies: float = options.symmetry
    wedge = None
    if dimension == 3:
        corner = np.zeros(mesh.grid.GetNumberOfPoints(), bool)
        corner[grids.origins(grid)[0]] = grids.is_corner(grid)
        wedge = shape.find_wedge(source, grids.points(mesh.grid), corner)
    if wedge:
        if options.symmetry % round(wedge.copies) == 0:  # the user has counted the wedges
            copies /= round(wedge.copies)
        copies *= wedge.copies
        notices.append(say.swept(source, wedge.axis, float(np.degrees(wedge.angle))))
    if options.symmetry > 1:
        notices.append(say.symmetry(source, options.symmetry, options.skin and dimension == 3 and not wedge))

    given = None
    if options.skin and dimension == 3:
        grid, role = _skin(mesh, grid, wedge), "area"
    elif not wedge:
        given = _given_sizes(mesh, results, options, ["area"] if options.skin else ["volume", role])
    if given:
        role, name = given
        size = results.in_cells[name].values[grids.origins(grid)[1], 0].astype(float)
        if not (np.isfinite(size) & (size >= 0)).all():
            raise InputError(
                f"{name!r} of {source} is missing or negative in some cells. To work the sizes out from the cells, "
                f'give `column={{"{role}": ""}}`.'
            )
        size = units.convert(size, understand(name).unit or unit + POWERS[role], unit + POWERS[role])
    else:
        if dimension == 2:
            shape.refuse_flat(source, grids.points(grid))
            notices.append(say.surface_mesh(source))
        size = grids.sizes(grid, role)
    if not size.any():
        raise InputError(f"The cells of {source} have no {role}. Write the mesh again, with more digits.")
    return _Body(grid, role, size * copies, notices)


def _labels(values: np.ndarray) -> pd.Categorical:
    labels = pd.Categorical(values.ravel())
    return labels.rename_categories([str(label).removesuffix(".0") for label in labels.categories])


def _regions(
    mesh: Mesh, results: Results, body: _Body, options: FieldOptions
) -> tuple[pd.Categorical | None, list[Notice]]:
    """The region of each cell or face, from a cell array or from the chosen sets."""
    source, cells = mesh.source, grids.origins(body.grid)[1]
    arrays = {name: array.values[:, 0] for name, array in results.in_cells.items() if array.values.shape[1] == 1}
    if mesh.materials is not None:
        arrays["material"] = mesh.materials
    name = next((name for name in arrays if understand(name).name == "condition"), None)
    if "condition" in options.column:
        if not (wanted := options.column["condition"]):
            return None, []
        if (name := next((name for name in arrays if fold(name) == fold(wanted)), None)) is None:
            raise InputError(f"{source} has no cell array {wanted!r}. It has: {listing(map(repr, arrays)) or 'none'}.")
    if name:
        if (labels := _labels(arrays[name][cells])).isna().any():
            raise InputError(f"{name!r} of {source} is missing in some cells. Give each its condition.")
        return labels, []

    material = next((name for name in arrays if _MATERIAL.fullmatch(fold(name))), None)
    materials = _labels(arrays[material][cells]) if material else pd.Categorical([])
    if not (chosen := [name for name in options.sets if name != REST]):
        if material and len(materials.categories) > 1:
            return None, [say.unused_regions(source, material, list(materials.categories))]
        return None, []
    of_nodes, of_cells = mesh.read_sets()
    known = list(dict.fromkeys([*of_cells, *of_nodes, *materials.categories]))
    masks, notices = {}, []
    for name in (find_set(source, known, name) for name in chosen):
        if name in of_nodes and (options.skin or name not in of_cells):
            masks[name] = shape.within(body.grid, of_nodes[name])
        elif name in of_cells:
            masks[name] = of_cells[name][cells]
            if options.skin and not masks[name].all():
                notices.append(say.faces_of_set(source, name))
        else:
            masks[name] = np.asarray(materials == name)
    return label_by_sets(source, masks, chosen), notices


def _split_by_region(body: _Body, labels: pd.Categorical) -> tuple[_Body, pd.Categorical]:
    """The body with nodes of its own for each region, and the region of each node."""
    masks = [np.asarray(labels == label) for label in labels.categories]
    pieces = [grids.take(body.grid, mask) for mask in masks]
    codes = np.repeat(np.arange(len(pieces)), [piece.GetNumberOfPoints() for piece in pieces])
    size = np.concatenate([body.size[mask] for mask in masks])
    split = _Body(grids.joined(pieces), body.role, size, body.notices)
    return split, pd.Categorical.from_codes(codes, labels.categories)


def _nodal_shares(body: _Body, cases: list[LoadCase]) -> np.ndarray:
    """Each cell's size, shared equally among its nodes. Many solvers give no stress between the corners."""
    counts = grids.is_corner(body.grid)
    if not counts.all():
        for case in cases:
            counts |= np.nan_to_num(case.stress.values).any(axis=1)
    offsets, nodes = grids.connectivity(body.grid)
    sharing = np.add.reduceat(counts[nodes], offsets[:-1], dtype=int)
    return np.asarray(counts * np.bincount(nodes, np.repeat(body.size / sharing, np.diff(offsets)), len(counts)))


def _finite(case: LoadCase, size: np.ndarray, names: np.ndarray, noun: str) -> LoadCase:
    """The case with zero for the stresses that are missing where there is no material."""
    stresses: list[Stress] = [case.stress] if case.mean is None else [case.stress, case.mean]
    missing = np.any([~np.isfinite(stress.values).all(axis=1) for stress in stresses], axis=0)
    if not missing.any():
        return case
    if (lost := missing & (size > 0)).any():
        raise InputError(
            f"{case.name} has no stress at {counted(int(lost.sum()), noun)}, such as {names[lost.argmax()]}. Write the "
            "stresses of the whole part, or save the mesh without the cells that have none."
        )
    return case.mapped(lambda values: np.where(missing[:, None], 0.0, values))


def _read_steps(mesh: Mesh, options: FieldOptions) -> tuple[list[Reading], Results, bool]:
    """The chosen load cases, the arrays of the first, and whether the stresses are at the nodes."""
    source = mesh.source
    if mesh.is_modal and not options.steps:
        raise InputError(
            f"{source} holds mode shapes, whose stresses have no scale of their own. Solve a static unit load. Or, if "
            "the load is a modal coordinate, choose its mode, as in `step=1`."
        )
    steps = options.chosen_steps(source, mesh.steps)
    check_count(source, mesh.grid.GetNumberOfCells(), len(steps))
    first = mesh.read_step(steps[0])
    nodal = _is_nodal(mesh, first, options)
    if nodal:
        check_count(source, mesh.grid.GetNumberOfPoints(), len(steps))
    readings = []
    for step in steps:
        results = first if step == steps[0] else mesh.read_step(step)
        name = source if len(mesh.steps) == 1 else f"{source}, step {step + 1} ({mesh.steps[step]})"
        readings.append(read_case(_columns(mesh, results.at_nodes if nodal else results.in_cells), name, options))
    return readings, first, nodal


def field_of_mesh(mesh: Mesh, options: FieldOptions) -> Field:
    source = mesh.source
    readings, results, nodal = _read_steps(mesh, options)
    grid, dimension = _solid_cells(mesh, readings, nodal)
    length_unit = require_length_unit(source, settle_unit(source, "length_unit", mesh.length_unit, options.length_unit))
    body = _body(mesh, results, grid, dimension, length_unit, options)
    condition, region_notices = _regions(mesh, results, body, options)
    if nodal and condition is not None:
        body, condition = _split_by_region(body, condition)

    nodes, cells = grids.origins(body.grid)
    rows = nodes if nodal else cells
    cases = [reading.case.mapped(lambda values: values[rows]) for reading in readings]
    notices = [*readings[0].notices, *body.notices, *region_notices]
    if nodal:
        size, place, numbers = _nodal_shares(body, cases), grids.points(body.grid), mesh.node_numbers
        notices.append(say.nodal_stresses(source))
    else:
        size, place, numbers = body.size, grids.centres(body.grid), mesh.cell_numbers
        if options.skin and dimension == 3:
            notices.append(say.stress_below_surface(source))
    element = rows if numbers is None else numbers[rows]
    bounds = np.reshape(grid.GetBounds(), (3, 2))
    return Field(
        source=source,
        size_role=body.role,
        size=size,
        size_unit=length_unit + POWERS[body.role],
        length_unit=length_unit,
        unit=readings[0].unit,
        cases=tuple(_finite(case, size, element, "node" if nodal else "cell") for case in cases),
        condition=condition,
        element=element,
        place=dict(zip("xyz", np.array(place.T, float), strict=True)),
        extent=tuple((bounds[:, 1] - bounds[:, 0]).tolist()),
        notices=tuple(notices),
        at_nodes=nodal,
        grid=body.grid,
    )

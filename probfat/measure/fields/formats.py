"""Result files that are not read, each with the way round."""

from pathlib import Path

from probfat.errors import InputError

_AS_TABLE = "Export a table of the elements, with their volumes and six stress components, as CSV."
_BY_PARAVIEW = "Open it in ParaView, apply Merge Blocks, and save each load case as VTU."
_NO_RESULTS = "That holds a model and no stresses. Give the solver's results."
_BY_SUFFIX = {
    ".odb": ("an Abaqus output database", "In Abaqus/CAE, write S and EVOL to a report: Report > Field Output."),
    ".fil .sim": ("an Abaqus results file", "In Abaqus/CAE, write S and EVOL to a report: Report > Field Output."),
    ".op2 .xdb .f06 .pch": ("a Nastran or OptiStruct result", _AS_TABLE),
    ".h3d": ("an Altair H3D result", _AS_TABLE),
    ".t16 .t19": ("a Marc result", _AS_TABLE),
    ".mph": ("a COMSOL model", "Export the stress tensor as VTU: Results > Export > Data."),
    ".cwr": ("a SolidWorks Simulation result", _AS_TABLE),
    ".vmap": ("an HDF5 result in the VMAP format", _AS_TABLE),
    ".med .rmed": ("a MED result, as of Code_Aster", "Open it in Salome's ParaVis, and save each load case as VTU."),
    ".e .exo .ex2 .exii": ("an Exodus result", _BY_PARAVIEW),
    ".case .encas": ("an EnSight case", _BY_PARAVIEW),
    ".cgns": ("a CGNS file", _BY_PARAVIEW),
    ".d3plot .ptf": ("an LS-DYNA result", _BY_PARAVIEW),
    ".vtm .vtmb .vtpc .vtkhdf .vti .vtr .vts .bp": ("a VTK file that is no single unstructured grid", _BY_PARAVIEW),
    ".pvd": ("a list of VTK files", "Give the VTU files that it lists, one for each load case."),
    ".unv .uff": ("a universal file", _AS_TABLE),
    ".msh .pos": ("a Gmsh file", "Export the view of the stresses as VTK."),
    ".rth": ("an Ansys thermal result", "Give the .rst file of the structural analysis."),
    ".inp": ("an Abaqus or CalculiX deck", _NO_RESULTS),
    ".bdf .nas .fem": ("a Nastran or OptiStruct deck", _NO_RESULTS),
    ".cdb .mechdb .wbpj .wbpz": ("an Ansys model or project", "Give its .rst file."),
    ".cae .stl .step .stp .iges .igs": ("a geometry", _NO_RESULTS),
    ".h5 .hdf5 .hdf": (
        "an HDF5 file, as of XDMF, VMAP or Nastran",
        f"Give the .xdmf file that goes with it, if there is one. Or e{_AS_TABLE[1:]}",
    ),
}
_KNOWN = {suffix: entry for suffixes, entry in _BY_SUFFIX.items() for suffix in suffixes.split()}
# For a file whose name does not tell.
_BY_CONTENT = {
    b"\x89HDF": ("an HDF5 or netCDF file, such as a VMAP or MED result or a saved fit", _AS_TABLE),
    b"CDF\x01": _KNOWN[".exo"],
    b"CDF\x02": _KNOWN[".exo"],
    b"\x04\0\0\0\x03\0\0\0\x04\0\0\0": _KNOWN[".op2"],
    b"    1C": ("a CalculiX result", "End its name in .frd."),
    b"# vtk DataFile": ("a legacy VTK file", "End its name in .vtk."),
    b"<VTKFile": ("a VTK file", "End its name in .vtu."),
    b"<?xml": ("an XML file", "If it is a mesh, end its name in .vtu or .xdmf."),
    b"\n stresses (elem, integ.pnt.": ("CalculiX's printed output", "Give the .frd file, which *EL FILE writes."),
}


def refuse_other_format(path: Path, start: bytes) -> None:
    """Name a known format that is neither a table nor a mesh that can be read. `start` is the file's first bytes."""
    entry = _KNOWN.get(path.suffix.lower()) or _KNOWN.get(f".{path.name.lower()}")
    entry = entry or next((entry for mark, entry in _BY_CONTENT.items() if start.startswith(mark)), None)
    if entry:
        raise InputError(f"{path.name} is {entry[0]}, which probfat does not read as a field. {entry[1]}")

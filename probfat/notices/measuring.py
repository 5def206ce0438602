"""Notices about surfaces, CT scans, pore lists and crack records. Lengths are in micrometres."""

from probfat._text import counted
from probfat.notices import kind
from probfat.settings import setting

# Reading a surface


@kind("surface read", "note")
def surface_read(name: str, is_map: bool, lines: int, points: int, spacing: float) -> str:
    profiles = f"{lines} profiles" if lines > 1 else "a profile"
    what = f"a map of {lines:,} lines" if is_map else profiles
    return f"{name}: {what} of {points:,} points, {spacing:.5g} um apart."


@kind("surface read", "note")
def axes_in_matrix(name: str) -> str:
    return f"{name}: the first row and column are read as positions."


@kind("surface read", "note")
def default_channel(name: str, channel: str) -> str:
    return f"{name}: read the channel {channel!r}."


@kind("uneven positions", "note")
def uneven_positions(name: str) -> str:
    return f"{name}: the positions are uneven, so the heights were interpolated to their median step."


@kind("unit of length", "note")
def tmd_unit(name: str, unit: str) -> str:
    return f"{name}: a .tmd file states no unit, and is read in {unit}. Otherwise give `unit`."


@kind("unit of length", "note")
def unit_stated(name: str, of: str, keyword: str) -> str:
    return f"{name} states the unit of its {of}, so `{keyword}` does not apply to them."


@kind("setting not used", "warning")
def no_named_columns(name: str) -> str:
    return f"{name} has no named columns, so the choice of position and height is not used. Leave it out."


@kind("setting not used", "warning")
def no_map(name: str, keyword: str) -> str:
    return f"{name} holds profiles and no map, so `{keyword}` is not used: each is measured along its own length."


@kind("scale overridden", "warning")
def spacing_overridden(name: str, keyword: str, stated: float, given: float) -> str:
    return (
        f"{name} states a {keyword.replace('_', ' ')} of {stated:g} um, but {given:g} um was given and is used. "
        f"Unless the file is wrong, leave out `{keyword}`."
    )


@kind("missing points", "warning")
def points_at_the_floor(name: str, share: float, lowest: float) -> str:
    return (
        f"{share:.0%} of the points of {name} lie at its very lowest height, and may not have been measured. If so, "
        f"give {setting('missing', lowest)}."
    )


# Preparing it


@kind("surface prepared", "note")
def turned(name: str, degrees: float) -> str:
    return f"{name}: lines turned by {degrees:.2f} degrees."


@kind("surface prepared", "note")
def cylinder_removed(name: str, radius: float) -> str:
    return f"{name}: removed a form of radius {radius / 1000:.4g} mm."


@kind("missing points", "warning")
def missing_points(name: str, missing: int, points: int) -> str:
    return (
        f"{name}: {missing:,} of {points:,} points are missing and were left out. Instruments lose points in steep "
        "valleys, so the true depths may be greater. Measure those places in another way."
    )


@kind("valley smoothed", "warning")
def valley_smoothed(name: str, before: float, after: float) -> str:
    return (
        f"{name}: smoothing took the deepest valley from {before:.3g} to {after:.3g} um. Smooth less, unless that "
        "valley is noise."
    )


# Its parameters


@kind("short lines", "warning")
def short_lines(name: str, short: int, lines: int) -> str:
    return (
        f"{name}: {short:,} of {lines:,} lines have under half the fullest one's points and are left out. To count "
        "them, choose a `window` that they fill."
    )


@kind("form left", "warning")
def varies_across(name: str) -> str:
    return (
        f"{name}: heights vary far more across the lines than along them. On a round specimen, use "
        '`form="cylinder"`; if the load runs the other way, change `along`.'
    )


@kind("radius unresolved", "warning")
def radius_unresolved(name: str, radius: float) -> str:
    return (
        f"{name}: the valley radius, {radius:.3g} um, is under two point spacings, so noise or sampling sets it, and "
        "the notch factors with it. Use `smooth`, or give `valley_radius`."
    )


@kind("hybrid too large", "warning")
def hybrid_too_large(name: str, hybrid: float, rv: float, rsk: float, rku: float) -> str:
    return (
        f"{name}: the hybrid parameter is {hybrid:.3g} um against an Rv of {rv:.3g} um (Rsk {rsk:.2g}, Rku {rku:.2g}). "
        "It was made for near-Gaussian surfaces; prefer rv or hybrid_mode here."
    )


@kind("hybrid raised", "note")
def hybrid_raised(name: str, lines: int, areal: bool) -> str:
    places = [f"on {counted(lines, 'line')}"] * bool(lines) + ["over the area"] * areal
    return (
        f"{name}: the hybrid parameter's formula gives under half of the deepest valley {' and '.join(places)}, so "
        "that valley's depth is taken for it."
    )


@kind("unequal lengths", "warning")
def unequal_lengths(shortest: float, longest: float) -> str:
    return (
        f"Lines from {shortest:,.0f} to {longest:,.0f} um long were averaged, though Rv grows with the length. Cut "
        "them to one length with `window`."
    )


@kind("one line", "warning")
def one_line(conditions: list[str]) -> str:
    return f"One line gives no scatter, so the _sd columns are blank for: {', '.join(conditions)}. Measure more lines."


# Sections


@kind("deepest valley kept", "note")
def deepest_in_remainder(name: str, depth: float) -> str:
    return f"{name}: the deepest valley, {depth:.4g} um, lies beyond the last whole section, and is counted in it."


@kind("sparse sections", "note")
def sparse_sections(name: str, count: int) -> str:
    return (
        f"{name}: left out {counted(count, 'section')} with under half the points of the fullest, and with no valley "
        "deeper than those kept."
    )


@kind("dependent sections", "warning")
def dependent_sections(name: str, correlation: float) -> str:
    return (
        f"{name}: neighbouring sections have similar depths (correlation {correlation:.2f}), so a Gumbel fit would be "
        "too sure of itself. Use a longer `section_length`, or remove the form."
    )


@kind("no valley", "warning")
def never_below_mean(name: str) -> str:
    return f"{name}: some sections never dip below the mean. Lengthen them, or use `cutoff`."


@kind("no valley", "warning")
def outside_the_circle(name: str) -> str:
    return f"{name}: some sections lie wholly outside the reference circle. Lengthen the sections."


# CT slices


@kind("thumbnails", "warning")
def thumbnails(name: str, count: int) -> str:
    return f"{name}: left out {count} thumbnails, of under half the size of a slice. Check that none is a slice."


@kind("scale overridden", "warning")
def voxel_overridden(name: str, across: float, down: float, given: float) -> str:
    return (
        f"{name} states pixels of {across:g} by {down:g} um, but {given:g} um was given and is used. Unless the file "
        "is wrong, leave out `voxel`."
    )


@kind("coarse edges", "warning")
def coarse_edges(name: str, failed: int, traces: int) -> str:
    return (
        f"{name}: the logistic fit failed on {failed:,} of {traces:,} traces, whose edges are known only to a voxel. "
        "Check the slices for noise, artefacts and overhangs."
    )


@kind("off the axis", "warning")
def off_the_axis(name: str, narrowest: float, widest: float) -> str:
    return (
        f"{name}: the width runs from {narrowest:,.0f} to {widest:,.0f} um. Slices that miss the axis of a round "
        "specimen exaggerate its roughness; choose with `slices`."
    )


@kind("not round", "warning")
def not_round(name: str) -> str:
    return (
        f"{name}: the section is far from round, so depths below a circle are mostly its shape. Take longitudinal "
        "slices to `ct_profiles()`."
    )


@kind("radius drifts", "warning")
def radius_drifts(name: str, drift: float) -> str:
    return (
        f"{name}: the radius drifts by {drift:.3g} um along the stack, so each depth is the greater of those below "
        "the reference circle and below its own slice's, which overstates it in a waist. Keep to the parallel gauge "
        'with `slices`, or use `reference="slice"`.'
    )


# Pore lists


@kind("pores as spheres", "warning")
def pores_as_spheres(source: str) -> str:
    return (
        f"{source}: sqrt(area) is that of a sphere, which understates flat lack-of-fusion pores. If the list has the "
        'area normal to the load, give `column={"projected_area": HEADER}`.'
    )


@kind("largest projection", "note")
def largest_projection(source: str, headers: list[str]) -> str:
    return (
        f"{source}: each pore's area is the largest of its sphere's and of {', '.join(map(repr, headers))}. To take "
        'only the one normal to the load, give `column={"projected_area": HEADER}`.'
    )


@kind("pores outside", "warning")
def pores_outside(count: int) -> str:
    return f"{count:,} pores lie outside the extent and were left out. Check `extent`."


@kind("empty sub-volumes", "warning")
def empty_subvolumes(empty: int, subvolumes: int) -> str:
    return (
        f"{empty} of {subvolumes} sub-volumes hold no pore and are left out, which overstates the sizes. Use fewer "
        "sub-volumes."
    )


@kind("extent assumed", "note")
def extent_assumed() -> str:
    return "The slabs run from the first pore to the last. Give `extent` for the region's true ends."


@kind("all pores", "note")
def all_pores() -> str:
    return "These are all the pores, and `extremes()` needs maxima. For those, add `subvolumes` and `volume`."


# Cracks and loops


@kind("no crack", "warning")
def no_crack(name: str) -> str:
    return f"{name}: the compliance never rises clear of its trend and noise, so no crack was found."


@kind("early crack", "warning")
def early_crack(name: str, share: float) -> str:
    return (
        f"{name}: the crack may have started in the first {share:.0%} of the test, out of view, so the interval "
        "starts at 0. Quote the interval."
    )


@kind("vague onset", "warning")
def vague_onset(name: str, share: float) -> str:
    return f"{name}: cycles {share:.0%} of the life apart fit about as well. Quote the interval."


@kind("noisy record", "warning")
def noisy_record(name: str, scatter: float) -> str:
    return (
        f"{name}: the compliance scatters by {scatter:.2%} even after averaging, so a crack that starts slowly would "
        "be found late. The interval allows for as much growth unseen as is seen: quote its lower end."
    )


@kind("growth outlasts test", "warning")
def growth_outlasts_test(count: int, specimens: int) -> str:
    return (
        f"For {count} of {specimens} specimens, Paris growth alone outlasts the test: they get no initiation life. "
        "Check that the coefficient is in m/cycle for K in MPa sqrt(m)."
    )


@kind("no power law", "note")
def no_power_law() -> str:
    return "No power law is fitted, since it would leave out the specimens that cracked soonest."


@kind("blank rows", "warning")
def blank_rows(name: str, count: int) -> str:
    return f"{name}: {count:,} rows with a blank were left out. Fill them in if they were measured."


@kind("broken loops", "warning")
def broken_loops(name: str, broken: int, loops: int) -> str:
    return f"{name}: {broken:,} of {loops:,} loops are not whole, and count as not recorded."


@kind("late record", "warning")
def late_record(name: str, cycle: float) -> str:
    return (
        f"{name} starts at cycle {cycle:,.0f}, whose loop is taken for all the cycles before it. If the material "
        "hardens, the sum is too small: add earlier loops."
    )

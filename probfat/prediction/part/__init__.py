"""From a specimen's curve to the life of a part: its stress field, its cycles and its fleet.

`inputs.Part` is what the user says. `life.PartLife` turns it into a `fleet.FleetLife` at any load, which combines a
`miner.MinerLife` for each of the part's `regions`. `answer.part_life` sums that up. A block spectrum is a part with
no field and no fleet.
"""

"""Writing the CCSDS Orbit Parameter Message."""

from dataclasses import replace

import numpy as np

from ....backend.frames import to_frame
from ....core.files import PathLike, write_atomically
from ....core.states import States
from ....core.trajectory import Trajectory
from ...text.ccsds import COVARIANCE_KEYS, STATE_KEYS
from .writing import header_fields, is_xml, kvn_lines, object_fields, require_table, xml_lines


def write_opm(path: PathLike, states: Trajectory, *, name: str = "RELAY", object_id: str = "UNKNOWN") -> None:
    """Write the final state, with any covariance: as XML if `path` ends in .xml, or else as KVN.

    It is in GCRF and GPS time, since other programs propagate an OPM only from an inertial frame.
    """
    require_table(states)
    last = states[-1:]
    if last.velocity_mps is None:
        last = replace(last, velocity_mps=states.at(last.epochs).velocity_mps)
    last = to_frame(last, "GCRF")
    numbers = [f"{x / 1e3:.9f}" for x in last.position_m[0]] + [f"{x / 1e3:.12f}" for x in last.velocities[0]]
    sections = {"stateVector": {"EPOCH": last.epochs[0].iso(), **dict(zip(STATE_KEYS, numbers, strict=True))}}
    if isinstance(last, States) and last.covariance is not None and np.isfinite(last.covariance).all():
        lower = (f"{x / 1e6:.16e}" for x in last.covariance[0][np.tril_indices(6)])
        sections["covarianceMatrix"] = dict(zip(COVARIANCE_KEYS, lower, strict=True))
    header, metadata = header_fields(), object_fields(name, object_id, "GCRF", "GPS")
    if is_xml(path):
        data = "".join(f"<{tag}>\n{xml_lines(fields)}</{tag}>\n" for tag, fields in sections.items())
        text = (
            '<?xml version="1.0" encoding="UTF-8"?>\n<opm id="CCSDS_OPM_VERS" version="2.0">\n'
            f"<header>\n{xml_lines(header)}</header>\n<body>\n<segment>\n"
            f"<metadata>\n{xml_lines(metadata)}</metadata>\n<data>\n{data}</data>\n</segment>\n</body>\n</opm>\n"
        )
    else:
        text = "CCSDS_OPM_VERS = 2.0\n" + "\n".join(map(kvn_lines, [header, metadata, *sections.values()]))
    write_atomically(path, text)

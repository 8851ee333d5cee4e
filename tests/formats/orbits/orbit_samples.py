"""Orbit files of a made-up satellite, written from each format's specification."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

import georelay_orekit as gr

START = datetime(2023, 1, 1)
T0 = gr.Epoch.parse("2023-01-01 GPS")
RADIUS_M, RATE_RADPS = 42_164e3, 7.29e-5


def circle(seconds, shift_m=0.0):
    """Position and velocity on a tilted circle, moved along x."""
    angle = 0.4 + RATE_RADPS * np.asarray(seconds, float)[..., None]
    a, b = np.array([0.6, 0.8, 0.0]), np.array([-0.64, 0.48, 0.6])
    position = RADIUS_M * (a * np.cos(angle) + b * np.sin(angle)) + [shift_m, 0, 0]
    return np.concatenate([position, RADIUS_M * RATE_RADPS * (b * np.cos(angle) - a * np.sin(angle))], -1)


def station_kept(seconds, shift_m=0.0):
    """An Earth-fixed relay, which moves at a metre or two a second."""
    angle = RATE_RADPS * np.asarray(seconds, float)[..., None] + [0.3, 1.9, 0.8]
    position = [RADIUS_M + shift_m, 0, 0] + 20e3 * np.sin(angle)
    return np.concatenate([position, 20e3 * RATE_RADPS * np.cos(angle)], -1)


def date(seconds):
    return START + timedelta(seconds=float(seconds))


def after(*seconds):
    return gr.Epochs.after(T0, seconds)


def saved(folder, text, name="orbit.dat"):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder / name


def refusal(path, *arguments, **options):
    """The error that reading gives, which must name the file."""
    with pytest.raises(gr.InputError) as caught:
        gr.read_orbit(path, *arguments, **options)
    assert str(path) in str(caught.value)
    return caught.value


def line_with(text, part):
    return text[: text.index(part)].count("\n") + 1


def sp3(
    seconds,
    ids=("C03",),
    *,
    shift_m=0.0,
    missing=(),
    burns=(),
    system="GPS",
    velocity_unit_mps=None,
    motion=circle,
):
    def time(value):
        return "{:4} {:2} {:2} {:2} {:2} {:11.8f}".format(*date(value).timetuple()[:6])

    lines = [
        f"#d{'V' if velocity_unit_mps else 'P'}{time(seconds[0])} {len(seconds):7} ORBIT IGS20 FIT TEST",
        "## 2243      0.00000000   300.00000000 59945 0.0000000000000",
        f"+ {len(ids):4}   {''.join(ids)}",
        f"%c M  cc {system} ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "/* made up",
    ]
    vector = "{}{}{:14.6f}{:14.6f}{:14.6f} 999999.999999".format
    for value in seconds:
        lines.append(f"*  {time(value)}")
        for place, name in enumerate(ids):
            state = motion(value, shift_m + 1e6 * place) * (value not in missing)
            lines.append(vector("P", name, *state[:3] / 1e3) + (f"{'M':>19}" if value in burns else ""))
            if velocity_unit_mps:
                lines.append(vector("V", name, *state[3:] / velocity_unit_mps))
    return "\n".join([*lines, "EOF", ""])


def with_checksum(line):
    return line + str(sum(int(c) if c.isdigit() else c == "-" for c in line) % 10)


def tle(name="RELAY ONE", number="90001", day=1.5, anomaly=192.4815, motion=1.00270553):
    first = f"1 {number}U 20001A   23{day:012.8f} -.00000100  00000-0  12000-3 0  999"
    second = f"2 {number}   8.9000  60.5000 0004000 327.2500 {anomaly:8.4f} {motion:11.8f} 1234"
    return "".join(f"{line}\n" for line in (name, with_checksum(first), with_checksum(second)) if line)


# The same elements as tle(), as CelesTrak spells them.
OMM = {
    "OBJECT_NAME": "RELAY ONE",
    "OBJECT_ID": "2020-001A",
    "EPOCH": "2023-01-01T12:00:00.000000",
    "MEAN_MOTION": 1.00270553,
    "ECCENTRICITY": 0.0004,
    "INCLINATION": 8.9,
    "RA_OF_ASC_NODE": 60.5,
    "ARG_OF_PERICENTER": 327.25,
    "MEAN_ANOMALY": 192.4815,
    "EPHEMERIS_TYPE": 0,
    "NORAD_CAT_ID": 90001,
    "BSTAR": 0.00012,
    "MEAN_MOTION_DOT": -1e-6,
}
_LONG_FORM = {
    "CENTER_NAME": "EARTH",
    "REF_FRAME": "TEME",
    "TIME_SYSTEM": "UTC",
    "MEAN_ELEMENT_THEORY": "SGP4",
}


def omm_kvn(*records):
    header = {"CCSDS_OMM_VERS": "2.0", "CREATION_DATE": "", "ORIGINATOR": ""}
    return "".join(f"{k:18} = {v}\n" for record in records for k, v in (header | _LONG_FORM | record).items())


def _elements(fields):
    return "".join(f"<{key}>{value}</{key}>\n" for key, value in fields.items())


def omm_xml(*records):
    frame = '<omm id="CCSDS_OMM_VERS" version="2.0"><header><ORIGINATOR/></header><body>\n{}</body></omm>\n'
    messages = "".join(frame.format(_elements(_LONG_FORM | record)) for record in records)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<ndm>\n{messages}</ndm>\n'


def omm_json(*records):
    return json.dumps(records, indent=1)


def omm_csv(*records):
    return "".join(",".join(map(str, row)) + "\n" for row in [records[0], *(r.values() for r in records)])


def segment(seconds, shift_m=0.0, *, times=None, states=None, **metadata):
    """The metadata and the rows of an OEM segment."""
    times = times or [date(value).isoformat() for value in seconds]
    states = circle(seconds, shift_m) if states is None else states
    usual = {
        "OBJECT_NAME": "RELAY ONE",
        "OBJECT_ID": "2020-001A",
        "CENTER_NAME": "EARTH",
        "REF_FRAME": "ITRF",
    }
    usual |= {"TIME_SYSTEM": "GPS", "START_TIME": times[0], "STOP_TIME": times[-1]}
    rows = [[time, *(f"{x:.12f}" for x in state / 1e3)] for time, state in zip(times, states, strict=True)]
    return usual | metadata, rows


def oem_kvn(*segments):
    text = "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2023-001T00:00:00\nORIGINATOR = TEST\n"
    for metadata, rows in segments:
        text += "META_START\n" + "".join(f"{key} = {value}\n" for key, value in metadata.items())
        text += "META_STOP\n" + "".join(" ".join(row) + "\n" for row in rows)
    return text


def oem_xml(*segments):
    keys = ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
    header = _elements({"CREATION_DATE": "2023-001T00:00:00", "ORIGINATOR": "TEST"})
    text = '<?xml version="1.0" encoding="UTF-8"?>\n<oem id="CCSDS_OEM_VERS" version="2.0">\n'
    text += f"<header>{header}</header><body>\n"
    for metadata, rows in segments:
        vectors = (
            f"<stateVector>{_elements(dict(zip(keys, row, strict=True)))}</stateVector>" for row in rows
        )
        text += f"<segment><metadata>\n{_elements(metadata)}</metadata>"
        text += f"<data>{''.join(vectors)}</data></segment>\n"
    return text + "</body></oem>\n"


def stk(seconds, *keywords, states=None, layout="EphemerisTimePosVel"):
    """The scenario's epoch is in UTC, 18 s behind T0's reading."""
    states = circle(seconds) if states is None else states
    rows = [
        " ".join(f"{x:.16e}" for x in (time, *state)) for time, state in zip(seconds, states, strict=True)
    ]
    header = ["stk.v.11.0", "# made up", "BEGIN Ephemeris", "ScenarioEpoch 31 Dec 2022 23:59:42.000"]
    return "\n".join([*header, *keywords, layout, *rows, "END Ephemeris", ""])


def sbas_motion(seconds):
    """A parabola whose terms a type 9 message holds exactly, every 128 s."""
    start, speed = np.array([39e6, -15e6, 1.4e6]), np.array([-3.0, 34.0, 460.0])
    acceleration = np.array([-0.005, 0.00125, -0.0075])
    return (
        start + speed * seconds + acceleration * seconds**2 / 2,
        speed + acceleration * seconds,
        acceleration,
    )


def rinex(seconds, version=3.04, prn=124):
    old = version < 3
    kind = "H: GEO NAV MSG DATA" if old else "N: GNSS NAV DATA    M: MIXED"
    lines = [f"{version:9.2f}{'':11}{kind:40}RINEX VERSION / TYPE", f"{'':60}END OF HEADER"]

    def values(*numbers):
        return "".join(f"{x:19.12E}" for x in numbers).replace("E", "D" if old else "E")

    for value in seconds:
        time = date(value)
        if not old:
            lines += ["> EPH R01 FDMA"] * (version >= 4)
            lines += [f"R01 {time:%Y %m %d %H %M %S}{values(0, 0, 0)}", *[f"    {values(1e4, 1, 0, 0)}"] * 3]
            lines += [f"> EPH S{prn - 100} SBAS"] * (version >= 4)
        short = "{} {:%y} {:2} {:2} {:2} {:2}{:5.1f}".format(prn - 100, time, *time.timetuple()[1:6])
        lines.append((short if old else f"S{prn - 100} {time:%Y %m %d %H %M %S}") + values(0, 0, value))
        axes = zip(*(vector / 1e3 for vector in sbas_motion(value)), (0, 2, 7), strict=True)
        lines += [" " * (3 if old else 4) + values(*axis) for axis in axes]
    return "\n".join([*lines, ""])


def ems(seconds, *, received_after_s=20, kind=9):
    steps = [0.08, 0.08, 0.4, 0.000625, 0.000625, 0.004, 0.0000125, 0.0000125, 0.0000625]
    widths = [8, 6, 8, 13, 4, 30, 30, 25, 17, 17, 18, 10, 10, 10, 12, 8]
    lines = []
    for value in seconds:
        motion = np.rint(np.concatenate(sbas_motion(value)) / steps).astype(int).tolist()
        fields = [0x53, kind, 1, value % 86_400 // 16, 3, *motion, 0, 0]
        bits = "".join(f"{field % 2**width:0{width}b}" for field, width in zip(fields, widths, strict=True))
        crc = 0
        for bit in bits:
            crc = (crc << 1) % 2**24 ^ (0x864CFB if (crc >> 23) != int(bit) else 0)
        message = int(f"{bits}{crc:024b}000000", 2)
        lines.append(f"124 {date(value + received_after_s):%y %m %d %H %M %S} {kind} {message:064X}\n")
    return "".join(lines)


def opm_fields(state=None, **changes):
    """A state on the circle, in GCRF."""
    state = circle(0) if state is None else state
    names = {"OBJECT_NAME": "RELAY ONE", "OBJECT_ID": "2020-001A", "CENTER_NAME": "EARTH"}
    fields = names | {"REF_FRAME": "GCRF", "TIME_SYSTEM": "GPS", "EPOCH": START.isoformat()}
    return fields | dict(zip(("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"), state / 1e3, strict=True)) | changes


def manoeuvre(start_s, duration_s, frame, change_mps, spent_kg=0.0):
    fields = {"MAN_EPOCH_IGNITION": date(start_s).isoformat(), "MAN_DURATION": duration_s}
    fields |= {"MAN_DELTA_MASS": -spent_kg, "MAN_REF_FRAME": frame}
    return fields | {f"MAN_DV_{axis}": value / 1e3 for axis, value in enumerate(change_mps, 1)}


def opm_kvn(*sections):
    lines = [f"{key} = {value}\n" for fields in sections for key, value in fields.items()]
    return "CCSDS_OPM_VERS = 2.0\nCREATION_DATE = 2023-001T00:00:00\nORIGINATOR = TEST\n" + "".join(lines)


def opm_xml(fields, *manoeuvres):
    plans = "".join(f"<maneuverParameters><COMMENT/>{_elements(m)}</maneuverParameters>" for m in manoeuvres)
    return f'<opm id="CCSDS_OPM_VERS" version="2.0"><body>\n{_elements(fields)}{plans}</body></opm>\n'


def earth_explorer(seconds, frame="EARTH_FIXED", qualities=()):
    def vector(time, quality):
        times = {"TAI": f"TAI={date(time + 19).isoformat()}", "UTC": f"UTC={date(time - 18).isoformat()}"}
        values = zip(("X", "Y", "Z", "VX", "VY", "VZ"), ["m"] * 3 + ["m/s"] * 3, circle(time), strict=True)
        numbers = "".join(f'<{key} unit="{unit}">{value:+.6f}</{key}>' for key, unit, value in values)
        return f"<OSV>{_elements(times)}{numbers}<Quality>{quality}</Quality></OSV>\n"

    header = _elements({"Mission": "Sentinel-1A", "Ref_Frame": frame, "Time_Reference": "UTC"})
    vectors = "".join(map(vector, seconds, [*qualities, *["NOMINAL"] * len(seconds)]))
    return f"<Earth_Explorer_File>{header}<List_of_OSVs>\n{vectors}</List_of_OSVs></Earth_Explorer_File>\n"


def every_format():
    """A small valid text in each format."""
    times, other = range(0, 1500, 300), OMM | {"OBJECT_NAME": "RELAY TWO", "NORAD_CAT_ID": 270000001}
    other["EPOCH"] = "2023-01-01T13:14:15.161718"
    segments = segment(times), segment(range(1200, 2400, 300), 2.0)
    boundary = ("BEGIN SegmentBoundaryTimes", "600", "END SegmentBoundaryTimes")
    return {
        "tle": tle() + tle("0 RELAY TWO", "A0002"),
        **{write.__name__: write(OMM, other) for write in (omm_kvn, omm_xml, omm_json, omm_csv)},
        **{write.__name__: write(*segments) for write in (oem_kvn, oem_xml)},
        "sp3": sp3(times, ("C03", "L47"), velocity_unit_mps=0.1),
        "stk": stk(
            times, "NumberOfEphemerisPoints 5", "CentralBody Earth", "CoordinateSystem Fixed", *boundary
        ),
        "opm": opm_kvn(opm_fields(MASS=2000), manoeuvre(60_000, 10, "RTN", [0, 1, 0], 1)),
        "earth_explorer": earth_explorer(times),
        "rinex_2": rinex([0, 128, 256], 2.11),
        "rinex_3": rinex([0, 128, 256]),
        "ems": ems([0, 128, 256]),
    }

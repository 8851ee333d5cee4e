"""Tables and TDMs of made-up tracking, written here without the package's writers."""

import random
import warnings
from datetime import datetime, timedelta

import numpy as np
import pytest

import georelay_orekit as gr

C = 299_792_458.0
START = datetime(2023, 1, 15, 11, 59, 30)
START_NS = int((START - datetime(1980, 1, 6)).total_seconds()) * 10**9
HEADER = ["time_gps", "leo", "pseudorange_m", "leo_x_m", "leo_y_m", "leo_z_m"]
NAMES = ("A1", "Bélier 2", "C3")


def leo_position(place, seconds):
    angle = 0.7 + place + 1.06e-3 * np.asarray(seconds, float)[..., None]
    return 7.1e6 * (np.cos(angle) * [0.6, 0.8, 0.0] + np.sin(angle) * [-0.48, 0.36, 0.8])


def tracking(epochs=12, step_s=10):
    """Seconds from START, LEO number, pseudorange and position, each to 0.1 mm."""
    seconds, leo = np.divmod(np.arange(3 * epochs), 3)
    seconds = seconds * step_s
    position = np.round(leo_position(leo[:, None], seconds), 4)
    return seconds, leo, np.round(np.linalg.norm(position - [42_164e3, 0, 0], axis=1), 4), position


def rows(epochs=12, *, time="%Y-%m-%dT%H:%M:%S", number="{:.4f}", unit_m=1.0, shift_s=0, step_s=10):
    return [
        [
            (START + timedelta(seconds=int(second) + shift_s)).strftime(time),
            NAMES[leo],
            *(number.format(value / unit_m) for value in (pseudorange, *position)),
        ]
        for second, leo, pseudorange, position in zip(*tracking(epochs, step_s), strict=True)
    ]


def table(body=None, header=HEADER, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in [header, *(rows() if body is None else body)])


def write(folder, content, name="tracking.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def assert_is_the_tracking(found, epochs=12, step_s=10):
    seconds, leo, pseudorange, position = tracking(epochs, step_s)
    assert found.leo_names == NAMES
    np.testing.assert_array_equal(found.epochs.gps_ns, START_NS + seconds * 10**9)
    np.testing.assert_array_equal(found.leo_index, leo)
    np.testing.assert_allclose(found.pseudorange_m, pseudorange, rtol=0, atol=1e-7)
    np.testing.assert_allclose(found.leo_position_m, position, rtol=0, atol=1e-7)


def assert_refused(read, path, line, *words):
    """Reading names the file, the line, the cause and a remedy."""
    with pytest.raises(gr.GeorelayError) as caught, warnings.catch_warnings():
        warnings.simplefilter("ignore", gr.GeorelayWarning)
        read(path)
    error = caught.value
    assert (str(error.file), error.line) == (str(path), line), str(error)
    assert error.remedy and all(word in str(error) for word in words), str(error)


_SPLINTERS = (
    *(bytes([byte]) for byte in b"\x00\xff\r\n\t ,;.\"'#=<>&/[]{}-+:eET9"),
    *(
        b"nan",
        b"1e999",
        b"9" * 40,
        b"60",
        b"\xef\xbb\xbf",
        b"\xd9\xa3",
        b"\xc2\xb2",
        b"<a>",
        b"\n\n",
        b"&#0;",
    ),
)


def mutants(clean, count):
    """Seeded copies of a file, each with a few bytes or lines changed, moved or lost."""
    for seed in range(count):
        draw, data = random.Random(seed), clean
        for _ in range(draw.randint(1, 3)):
            at, lines = draw.randrange(len(data) + 1), data.split(b"\n")
            line, other = draw.randrange(len(lines)), draw.choice(lines)
            data = draw.choice(
                [
                    data[:at] + draw.choice(_SPLINTERS) + data[at + draw.randint(0, 3) :],
                    data[: at // 8] + draw.choice(_SPLINTERS) + data[at // 8 + 1 :],
                    data[:at] + data[at + draw.randint(1, 40) :],
                    data[:at],
                    b"\n".join([*lines[:line], other, *lines[line + draw.randint(0, 1) :]]),
                    b"\n".join([*lines[:line], *lines[line + 1 :]]),
                ]
            )
        yield data


def assert_survives_mutation(read, folder, clean, count=300):
    """Every mutant gives a result or our own error, which names the file; and both do happen."""
    refused = 0
    for data in mutants(clean.encode(), count):
        path = write(folder, data, "mutant")
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            warnings.simplefilter("ignore", gr.GeorelayWarning)
            try:
                read(path)
            except gr.GeorelayError as error:
                assert str(path) in str(error), data
                refused += 1
    assert 0 < refused < count

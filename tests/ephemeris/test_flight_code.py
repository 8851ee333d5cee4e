"""The C library as `georelay onboard` writes it, under the address and undefined-behaviour sanitizers."""

import os
import re
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path
from random import Random

import numpy as np
import pandas as pd
import pytest

import georelay_orekit as gr
from georelay_orekit.cli.onboard import onboard as write_library
from georelay_orekit.ephemeris import flight_code, onboard
from georelay_orekit.ephemeris.message import encode
from tests.docs.pages import code_lines
from tests.ephemeris import page_decoder as page

STRICT = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-Wconversion", "-Wshadow"]
SANITIZERS = ["-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
HEADER = flight_code.sources()["georelay_onboard.h"].decode()
STATUS = {name: int(code) for name, code in re.findall(r"GEORELAY_(\w+) = (\d+)", HEADER)}
ARTEMIS, START = page.VECTORS["D"][0], 982_900_800
GOOD_LINK = [7e6, 0, 0, 0, 0, 7500, 26e9, *[0] * 9]


def unavailable(reason):
    if os.environ.get("GEORELAY_REQUIRE_DATA"):
        pytest.fail(f"{reason}, and GEORELAY_REQUIRE_DATA is set")
    pytest.skip(reason)


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("onboard")
    write_library(folder)
    return folder


@pytest.fixture(scope="module")
def compiler(folder):
    found = next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None)
    if found is None:
        unavailable("there is no C compiler on the PATH")
    (folder / "empty.c").write_text("int main(void) { return 0; }\n")
    if subprocess.run([found, *SANITIZERS, "empty.c"], cwd=folder, capture_output=True).returncode:
        unavailable("the C compiler has no sanitizers")
    return found


@pytest.fixture(scope="module")
def call(compiler, folder):
    """Make one call of the harness for each case of a message and its numbers. Gives a row for each."""
    sources = [Path(__file__).with_name("harness.c"), "georelay_onboard.c"]
    run(compiler, *STRICT, *SANITIZERS, "-O1", "-I.", *sources, "-lm", "-o", "harness", cwd=folder)
    # The library allocates nothing, and the leak check cannot run in some containers.
    environment = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}

    def call(name, cases):
        lines = [" ".join([name, f"x{data.hex()}", *map(str, numbers)]) for data, *numbers in cases]
        printed = run(folder / "harness", input="\n".join(lines), env=environment).splitlines()
        assert len(printed) == len(lines) > 0
        return np.array([line.split() for line in printed], float)

    return call


def random_message(random):
    widths = [width for _, width, _, _ in onboard.FIELDS[random.choice([1, 2])]]
    counts = [random.randrange(-(2 ** (width - 1)), 2 ** (width - 1)) for width in widths]
    return encode(random.getrandbits(32), random.randrange(1, 2**17), 10 ** random.uniform(-2, 3), counts)


def random_time(random, data):
    decoded = onboard.decode(data)
    return decoded.start_gps_s + random.randrange(decoded.span_s), random.randrange(10**9) / 1e9


def read_vectors(path):
    table = pd.read_csv(path, dtype={"message": str})
    return table.assign(message=table.message.map(bytes.fromhex))


def test_the_library_has_no_variables_and_needs_only_libm(compiler, folder):
    run(compiler, *STRICT, "-O2", "-fno-stack-protector", "-c", "georelay_onboard.c", cwd=folder)
    symbols = [line.split()[-2:] for line in run("nm", "georelay_onboard.o", cwd=folder).splitlines()]
    needed = {name.lstrip("_").removesuffix("_stret") for kind, name in symbols if kind == "U"}
    assert "log" in needed and needed <= {
        "sin",
        "cos",
        "sincos",
        "sqrt",
        "log",
        "pow",
        "exp2",
        "fmin",
        "fmax",
    }
    assert [name for kind, name in symbols if kind in "BbCDdGg"] == []


def test_states_and_clocks_agree_with_python_on_random_messages(call):
    random = Random(1)
    messages = [random_message(random) for _ in range(2000)]
    cases = [(data, *random_time(random, data)) for data in messages]
    for (data, *time), found in zip(cases, call("state", cases), strict=True):
        decoded = onboard.decode(data)
        position, velocity = decoded.state(*time)
        assert list(found[:3]) == [0, 0, 0 if len(data) == 48 else STATUS["NO_CLOCK"]]
        assert np.abs(found[3:6] - position).max() < 1e-6 and np.abs(found[6:9] - velocity).max() < 1e-9
        assert np.abs(found[9:11] - (decoded.clock(*time) if len(data) == 48 else 0)).max() < 1e-15
        assert list(found[11:]) == pytest.approx([decoded.version, *decoded[:3]], rel=1e-15)


def test_the_link_agrees_with_doppler_on_random_messages_leos_and_hardware(call):
    random, draw = Random(2), np.random.default_rng(2)
    cases, expected = [], []
    for _ in range(300):
        data = random_message(random)
        gps_s, fraction_s = random_time(random, data)
        up, ahead, _ = np.linalg.qr(draw.normal(size=(3, 3)))[0] * draw.choice([-1, 1])
        position, velocity = up * draw.uniform(6.6e6, 8.4e6), ahead * draw.uniform(6500, 8000) + up * 300
        carrier_hz, steered = draw.uniform(2e9, 32e9), draw.integers(2, size=2)
        (leo_antenna, relay_antenna), delay_m = draw.uniform(-3, 3, (2, 3)), draw.uniform(-2000, 2000)
        radio = (carrier_hz, *steered, *leo_antenna, delay_m, *relay_antenna)
        cases.append((data, gps_s, fraction_s, *position, *velocity, *radio))
        epochs = gr.Epochs([gps_s * 10**9]) + fraction_s
        link = gr.doppler(
            gr.Message(data),
            gr.Trajectory(epochs, position[None], velocity[None]),
            times=epochs,
            carrier_hz=carrier_hz,
            leo_clock=("proper", "gps")[steered[0]],
            relay_clock=("proper", "gps")[steered[1]],
            leo_antenna_m=leo_antenna,
            leo_delay_m=delay_m,
            relay_antenna_m=relay_antenna,
        )
        clock_s = 0 if link.relay_clock_s is None else link.relay_clock_s
        fields = (link.offset_hz, link.rate_hzps, link.delay_s, clock_s, link.pointing[0], link.visible)
        expected.append(np.hstack([0, *fields]))
    found = call("link", cases)
    assert 100 < found[:, -1].sum() < 250
    assert (np.abs(found - expected) <= [0, 1e-5, 1e-4, 1e-14, 1e-14, 1e-12, 1e-12, 1e-12, 0]).all()


def test_the_states_and_clocks_are_those_on_the_page(call):
    def cases(rows):
        return [(page.VECTORS[name][0], page.VECTORS[name][1], since_s) for name, since_s, *_ in rows]

    misses = call("state", cases(page.STATES))[:, 3:9] - [row[2:] for row in page.STATES]
    assert (np.abs(misses) < [1e-4] * 3 + [2e-6] * 3).all()
    misses = call("state", cases(page.CLOCKS))[:, 9:11] - [row[2:] for row in page.CLOCKS]
    assert (np.abs(misses) < [1e-12, 1e-18]).all()


def test_the_fuzzed_decoder_accepts_just_what_the_specification_does(call):
    random, cases = Random(3), []
    for _ in range(20_000):
        data = bytearray(random.randbytes(random.choice([40, 48, random.randrange(100)])))
        if len(data) > 8 and random.random() < 0.8:  # get past the CRC, and often past the version
            data[0] = random.choice([1, 2, random.randrange(16)]) << 4 | data[0] & 15
            if random.random() < 0.1:
                data[4:7] = data[4] & 0xF0, 0, data[6] & 7  # a span of zero
            data[-3:] = onboard.crc24q(data[:-3]).to_bytes(3, "big")
            if random.random() < 0.2:
                data[random.randrange(len(data))] ^= 1 << random.randrange(8)
        start = int.from_bytes(data[:5], "big") >> 4 & 0xFFFFFFFF
        gps_s = random.choice([start, start + random.randrange(2**17), -(2**63), 2**63 - 1])
        cases.append((bytes(data), gps_s, random.choice([0.0, 0.5, -0.5, -0.51, 1e300, np.inf, np.nan])))

    found = call("state", cases)

    for (data, *time), row in zip(cases, found, strict=True):
        stages = 0
        with suppress(onboard.MessageError):
            decoded, stages = onboard.decode(data), 1
            decoded.state(*time)
            stages = 2
        assert (row[0] == 0, row[1] == 0) == (stages > 0, stages > 1), (data.hex(), time)
        assert (stages > 0) == page.is_valid(data)
    assert set(found[:, :3].flat) == set(STATUS.values())
    assert np.isfinite(found[:, 3:11]).all() and not found[found[:, 1] != 0, 3:11].any()
    assert not found[found[:, 0] != 0, 11:].any()


def test_a_link_from_numbers_that_cannot_be_is_refused(call):
    changes = [{place: value} for place in {*range(16)} - {7, 8} for value in (np.nan, np.inf)]
    changes += [{0: 7e3}, {5: 7.5}, {5: 0}, {6: 0}, {9: 101}, {0: 39.26e6, 1: 15.42e6}]
    cases = [
        (ARTEMIS, START, 0, *(dict(enumerate(GOOD_LINK)) | change).values()) for change in [{}, *changes]
    ]
    good, *bad = call("link", cases)
    assert good[0] == 0 and np.array_equal(bad, [[STATUS["BAD_ARGUMENT"]] + [0] * 8] * len(changes))
    assert call("link", [(ARTEMIS, START + 3601, 0, *GOOD_LINK)])[0, 0] == STATUS["EXPIRED"]


def test_a_null_pointer_is_refused(call):
    assert list(call("null", [(ARTEMIS, START, 0)])[0]) == [STATUS["BAD_ARGUMENT"]] * 13 + [0]


def test_the_library_passes_the_vectors_that_come_with_it(call, folder):
    states = read_vectors(folder / "state_vectors.csv")
    assert set(states.message) == {data for data, *_ in page.VECTORS.values()}
    found = call("state", states.iloc[:, :3].to_numpy())[:, 3:11]
    assert (np.abs(found - states.iloc[:, 3:].fillna(0).to_numpy()) < [1e-6] * 6 + [1e-15] * 2).all()

    links = read_vectors(folder / "link_vectors.csv")
    found = call("link", links.iloc[:, :19].to_numpy())[:, 1:]
    assert (np.abs(found - links.iloc[:, 19:].to_numpy()) < [1e-5] * 2 + [1e-12] * 6).all()
    assert set(links.visible) == {0, 1}

    refused = read_vectors(folder / "refused_vectors.csv")
    found = [row[0] or row[1] for row in call("state", refused.iloc[:, :3].to_numpy())]
    assert found == [STATUS[name.removeprefix("GEORELAY_")] for name in refused.status]


def test_the_manuals_example_compiles_cleanly(compiler, folder):
    lines = code_lines(page.PAGE.with_name("onboard.md"), "c")
    (folder / "example.c").write_text("\n".join(lines.values()) + "\n")
    run(compiler, *STRICT, "-c", "example.c", cwd=folder)
    assert "georelay_link" in run("nm", "example.o", cwd=folder)

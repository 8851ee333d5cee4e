"""The format: its page, its test vectors, and what it refuses."""

import itertools
import math
import pickle
import shutil
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import georelay_orekit as gr
from georelay_orekit.ephemeris import onboard
from georelay_orekit.ephemeris.message import encode
from tests.ephemeris import page_decoder as page

WIDTHS = [int(row[2]) for row in page.LAYOUT if row[3] == "yes"]
ARTEMIS, START = page.VECTORS["B"][0], 982_900_800
contents = st.tuples(
    st.integers(0, 2**32 - 1),
    st.integers(1, 2**17 - 1),
    st.floats(0, 1000),
    st.tuples(*(st.integers(-(2 ** (width - 1)), 2 ** (width - 1) - 1) for width in WIDTHS)),
)


def flipped(data, *bits):
    return (int.from_bytes(data, "big") ^ sum(1 << bit for bit in bits)).to_bytes(len(data), "big")


def through_message(data, since_start):
    message = gr.Message(data)
    states = gr.sample(message, message.span[0] + since_start)
    return states.position_m[0], states.velocity_mps[0]


def through_onboard(data, since_start):
    return onboard.evaluate(data, onboard.decode(data).start_gps_s, since_start)


@pytest.mark.parametrize(("version", "bits"), [(1, 320), (2, 384)])
def test_the_pages_fields_fill_the_message_without_gap_or_overlap(version, bits):
    ends = list(itertools.accumulate(int(row[2]) for row in page.LAYOUTS[version]))
    assert [int(row[1]) for row in page.LAYOUTS[version]] == [0, *ends[:-1]]
    assert ends[-1] == bits


def test_the_crc_has_the_catalogued_check_value_of_crc_24q():
    assert onboard.crc24q(b"123456789") == 0xCDE703
    assert page.with_crc(b"123456789")[-3:].hex() == "cde703"


@pytest.mark.parametrize("name", "ABCDE")
def test_the_test_vectors_hold_the_fields_that_the_page_lists(name):
    data, start, span, accuracy, listed = page.VECTORS[name]
    counts = [int(count) for count in listed.split()]
    assert list(page.unpack(data)[0].values())[4:-1] == counts
    assert onboard.decode(data)[:3] == (int(start), int(span), float(accuracy))
    assert encode(int(start), int(span), float(accuracy), counts) == data


@pytest.mark.parametrize("evaluate", [page.state, through_onboard, through_message])
def test_each_decoder_gives_the_states_on_the_page(evaluate):
    assert len(page.STATES) == 8
    for name, since_start, *expected in page.STATES:
        position, velocity = evaluate(page.VECTORS[name][0], since_start)
        assert position == pytest.approx(expected[:3], abs=1e-4, rel=0)
        assert velocity == pytest.approx(expected[3:], abs=2e-6, rel=0)


@given(contents, st.floats(0, 1))
def test_any_message_survives_the_round_trip_and_reads_as_the_page_says(content, fraction):
    start, span, accuracy, counts = content
    data = encode(*content)
    read, values = page.unpack(data)
    decoded = onboard.decode(data)

    assert (read["start"], read["span"], *list(read.values())[4:-1]) == (start, span, *counts)
    assert decoded.elements == pytest.approx(list(values.values())[4:-1], rel=1e-15, abs=0)
    assert decoded.accuracy_m == (0.01 * 2 ** (read["accuracy"] / 2) if accuracy <= 327.68 else math.inf)
    assert (
        accuracy <= decoded.accuracy_m <= (max(0.01, 1.4143 * accuracy) if accuracy <= 327.68 else math.inf)
    )
    assert bytes(gr.Message(data)) == data
    position, velocity = page.state(data, fraction * span)
    for evaluate in (through_onboard, through_message):
        found = evaluate(data, fraction * span)
        assert found[0] == pytest.approx(position, abs=1e-5, rel=0)
        assert found[1] == pytest.approx(velocity, abs=1e-6, rel=0)


@given(contents, st.integers(-(2**34), 2**34 - 1), st.integers(-(2**28), 2**28 - 1), st.floats(0, 1))
def test_version_2_has_the_states_of_version_1_and_the_clock_that_the_page_says(content, offset, rate, part):
    start, span, accuracy, counts = content
    data, since_start = encode(start, span, accuracy, [*counts, offset, rate]), part * span
    values = page.unpack(data)[1]
    expected = values["clock_offset"] + values["clock_rate"] * (since_start - span / 2), values["clock_rate"]
    states = gr.sample(gr.Message(data), gr.Message(data).span[0] + since_start)

    assert through_onboard(data, since_start) == through_onboard(encode(*content), since_start)
    assert onboard.decode(data).clock(start, since_start) == pytest.approx(expected, abs=1e-15, rel=0)
    assert [*states.clock_m, *states.clock_rate_mps] == pytest.approx(
        299_792_458 * np.array(expected), abs=1e-5
    )


def test_a_clock_is_refused_in_version_1_and_outside_the_span():
    for name, since_start, cause in (("B", 0, "has no clock"), ("D", 3601, "expired")):
        with pytest.raises(onboard.MessageError, match=cause):
            onboard.decode(page.VECTORS[name][0]).clock(START, since_start)


@settings(max_examples=20)
@given(contents)
def test_every_single_bit_error_is_caught(content):
    data = encode(*content)
    for bit in range(320):
        with pytest.raises(onboard.MessageError, match="corrupt"):
            onboard.decode(flipped(data, bit))


def test_every_error_of_two_or_three_bits_is_caught():
    """The CRC is linear, so an error hides only if its bits' remainders cancel."""
    singles = [onboard.crc24q(flipped(bytes(40), bit)) for bit in range(320)]
    pairs = {one ^ other for one, other in itertools.combinations(singles, 2)}
    assert pairs.isdisjoint([0, *singles])


@given(st.binary(max_size=80))
def test_arbitrary_bytes_are_refused(data):
    with pytest.raises(onboard.MessageError):
        onboard.decode(data)
    with pytest.raises(gr.InputError):
        gr.Message(data)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (page.with_crc(b"\x23" + ARTEMIS[1:37]), "version 2 has 48 bytes, and this has 40"),
        (page.with_crc(ARTEMIS[:37] + bytes(8)), "version 1 has 40 bytes, and this has 48"),
        (flipped(page.VECTORS["D"][0], 30), "corrupt"),
        (page.with_crc(b"\x33" + bytes(50)), "version 3"),
        (bytes(40), "version 0"),
        (ARTEMIS[:39], "has 39"),
        (ARTEMIS + b"\0", "has 41"),
        (b"", "has 0"),
        (page.with_crc(b"\x10" + bytes(36)), "span is zero"),
    ],
)
def test_a_refusal_names_its_cause(data, cause):
    with pytest.raises(onboard.MessageError, match=cause):
        onboard.decode(data)


def test_a_message_serves_half_a_second_beyond_its_span_and_no_longer():
    message = gr.Message(ARTEMIS)
    assert message.span[0] == gr.Epoch.parse("2011-02-28T04:00:00 GPS")
    for since_start in (-0.5, 3600.5):
        assert through_onboard(ARTEMIS, since_start)[0] == pytest.approx(page.state(ARTEMIS, since_start)[0])
        assert len(gr.sample(message, message.span[0] + since_start)) == 1
    for since_start, cause in ((-0.501, "not yet valid"), (3600.501, "expired"), (604_800, "expired")):
        with pytest.raises(onboard.MessageError, match=cause):
            through_onboard(ARTEMIS, since_start)
        with pytest.raises(gr.CoverageError, match=cause):
            through_message(ARTEMIS, since_start)
    with pytest.raises(onboard.MessageError, match="finite"):
        onboard.evaluate(ARTEMIS, math.nan)


def test_a_nanosecond_moves_the_relay_by_its_velocity():
    (before, velocity), (after, _) = (onboard.evaluate(ARTEMIS, START + 10, ns * 1e-9) for ns in (0, 50))
    assert after[2] - before[2] == pytest.approx(50e-9 * velocity[2], rel=1e-3)


@pytest.mark.parametrize("field", range(12))
def test_a_count_beyond_its_field_is_an_error(field):
    for count in (2 ** (WIDTHS[field] - 1), -(2 ** (WIDTHS[field] - 1)) - 1):
        with pytest.raises(gr.EstimationError, match=f"^{gr.Message(ARTEMIS).elements._fields[field]} is"):
            encode(START, 3600, 0.1, [count * (k == field) for k in range(12)])


@pytest.mark.parametrize(("start", "span"), [(-1, 60), (2**32, 60), (0, 0), (0, 2**17)])
def test_a_start_or_span_beyond_its_field_is_an_error(start, span):
    with pytest.raises(gr.InputError):
        encode(start, span, 0.1, [0] * 12)


def test_a_message_survives_a_file_and_a_pickle(tmp_path):
    message = gr.Message(bytearray(ARTEMIS), name="ARTEMIS")
    message.write(tmp_path / "relay.msg")
    assert (tmp_path / "relay.msg").read_bytes() == ARTEMIS
    assert gr.Message.read(tmp_path / "relay.msg") == message == pickle.loads(pickle.dumps(message))


def test_the_evaluator_runs_alone_without_site_packages(tmp_path):
    shutil.copy(onboard.__file__, tmp_path)
    code = f"import onboard; print(*onboard.evaluate({ARTEMIS!r}, {START})[0])"
    printed = subprocess.check_output([sys.executable, "-S", "-E", "-c", code], cwd=tmp_path)
    assert np.array(printed.split(), float) == pytest.approx(page.state(ARTEMIS, 0)[0], abs=1e-6, rel=0)


def test_importing_the_evaluator_from_the_package_loads_only_the_standard_library():
    code = (
        "import sys; before = set(sys.modules); import georelay_orekit.ephemeris.onboard\n"
        "print(*{name.split('.')[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["georelay_orekit"]

import re

from examples.operations import main
from tests.ephemeris import page_decoder


def test_the_example_prints_a_valid_message_and_meets_the_doppler_target(capsys):
    main()
    printed = capsys.readouterr().out

    data = bytes.fromhex(re.search(r"message: +(\w+)", printed)[1])
    x = float(re.search(r"relay: +\(([-\d.]+)", printed)[1])
    assert abs(page_decoder.state(data, 600)[0][0] - x) < 0.01
    assert float(re.search(r"Doppler: +([\d.]+)", printed)[1]) < 0.05

    frequency_hz, arrival_s = map(float, printed.split()[-2:])
    assert 0.01 < frequency_hz < 0.1 and arrival_s < 10e-9

from georelay_orekit.estimation.filtering import kalman
from georelay_orekit.estimation.filtering.precompile import compile_loop
from tests.estimation.cases import artemis, solve


def test_the_loop_that_is_compiled_ahead_is_the_one_that_the_filter_and_the_smoother_use():
    compile_loop()
    solve(artemis(0.5), smooth=True).predict(60)
    assert len(kalman.loop.signatures) == 1

FLIGHT = """
        import numpy as np
        from georelay_orekit.backend.propagation import Integrator
        start = gr.Epoch.parse("2023-01-01T00:07")
        state = np.array([42164e3, 0, 0, 0, 3074.0, 100.0])
        print(Integrator(gr.Forces()).states(start, state, gr.Epochs.after(start, 3000)).tolist())
        print(turn(start).tolist())
        print([name for name in context().getDataProvidersManager().getLoadedDataNames() if "finals" in name])
"""
WARM_UP = """
        from georelay_orekit.backend.warm_up import warm_up
        warm_up()
"""


def test_warming_up_changes_no_bit_and_orekit_never_reads_the_whole_of_earth_orientation(run):
    cold = run(FLIGHT)
    assert cold.splitlines()[-1] == "[]"
    assert run(WARM_UP.replace("()", "(short_lived=True)") + WARM_UP + FLIGHT) == cold


def test_it_returns_while_java_starts_and_python_can_exit_meanwhile(run):
    script = """
        import threading
        from georelay_orekit.backend.runtime import jvm
        returned, choose = threading.Event(), jvm._choose_wrapper
        jvm._choose_wrapper = lambda: print(returned.wait(60)) or choose()
    """
    assert run(script.rstrip() + WARM_UP + "        returned.set()") == "True\n"


def test_its_failure_is_reported_by_the_next_call(run):
    script = """
        with pytest.raises(gr.InputError, match="absent: .*does not exist"):
            context()
    """
    assert run('\n        os.environ["GEORELAY_DATA"] = "absent"' + WARM_UP + script) == ""

import re

from examples.real_artemis import main


def test_artemis_with_twelve_real_leos_runs_the_whole_chain(shared_data, capsys):
    main([str(shared_data / "artemis" / f"{name}_2011-02-28.tle") for name in ("relays", "leo_eo")])
    printed = capsys.readouterr().out

    def figures(label):
        return [float(value) for value in re.findall(rf"{label}: +([\d.]+)", printed)]

    assert re.search("ARTEMIS from 2011-02-28.* with 12 LEOs:\nJASON 1", printed)
    exact, realistic = figures("filter")
    assert exact < 0.10 and 1 < realistic < 10
    assert printed.count(" converged") == 2 and "not converged" not in printed
    assert max(figures("prediction")) < 500
    assert max(figures("Doppler")) < 10 < min(figures("baseline"))

"""A JVM starts once in a process, so each way to start it runs in a process of its own."""

import os
import subprocess
import sys
import textwrap
from importlib.util import find_spec
from pathlib import Path

import pytest

import georelay_orekit as gr

PRELUDE = """
import os, sys, pytest
import georelay_orekit as gr
from georelay_orekit.backend.runtime.jvm import context, orekit

def users_orekit(folder):
    os.environ["JAVA_HOME"] = {java_home!r}
    __import__({wrapper!r}).initVM()
    from java.io import File
    from org.orekit.data import DataContext, DirectoryCrawler
    crawler = DirectoryCrawler(File(folder))
    DataContext.getDefault().getDataProvidersManager().addProvider(crawler)
    return crawler

def tai_minus_utc(text):
    scales = context().getTimeScales()
    return -scales.getUTC().offsetFromTAI(orekit("time.AbsoluteDate")(text, scales.getTAI())).toDouble()

def turn(time):
    return gr.to_frame(gr.Trajectory(gr.Epochs.of([time]), [[42e6, 0, 0]]), "GCRF").position_m[0]
"""


@pytest.fixture
def run(tmp_path, java_home):
    """Run a script in `tmp_path`, with no Java on the PATH. Gives all that it printed, on either stream."""
    wrapper = "orekit_jpype" if find_spec("orekit_jpype") else "orekit"
    prelude = PRELUDE.format(java_home=str(java_home), wrapper=wrapper)
    hints = ("JAVA", "_JAVA", "JDK", "GEORELAY")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(hints)}
    environment |= {"PATH": str(tmp_path), "PYTHONPATH": str(Path(gr.__file__).parents[1])}

    def run_script(script):
        command = [sys.executable, "-c", prelude + textwrap.dedent(script)]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=120
        )
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    return run_script

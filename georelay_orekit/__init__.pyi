# The public API. Type checkers and editors read this list, and so does __init__.py.

from .backend.forces import Forces as Forces
from .backend.frames import to_frame as to_frame
from .backend.jvm import start_orekit as start_orekit
from .backend.orbits import sample as sample
from .backend.plugin import (
    to_orekit_ranges as to_orekit_ranges,
    to_propagator as to_propagator,
    to_state as to_state,
)
from .core.burn import Burn as Burn
from .core.epochs import Epoch as Epoch, Epochs as Epochs
from .core.errors import (
    CoverageError as CoverageError,
    EstimationError as EstimationError,
    GeorelayError as GeorelayError,
    GeorelayWarning as GeorelayWarning,
    InputError as InputError,
)
from .core.measurements import Measurements as Measurements
from .core.noise import ClockNoise as ClockNoise, LeoErrors as LeoErrors
from .core.states import States as States
from .core.trajectory import Orbit as Orbit, Trajectory as Trajectory
from .ephemeris.element_fit import ElementFit as ElementFit, fit_elements as fit_elements
from .ephemeris.message import Message as Message
from .ephemeris.message_fit import fit_message as fit_message
from .ephemeris.paper_fit import PaperFit as PaperFit, fit_paper as fit_paper
from .estimation.diagnostics import Diagnostics as Diagnostics
from .estimation.estimate import estimate as estimate
from .estimation.events import Event as Event
from .estimation.live import LiveFilter as LiveFilter
from .estimation.paper_filter import PaperSettings as PaperSettings
from .estimation.settings import AccelerationNoise as AccelerationNoise, FilterSettings as FilterSettings
from .estimation.solution import Solution as Solution
from .formats.csv_writer import write_csv as write_csv
from .formats.filter_settings import read_filter_settings as read_filter_settings
from .formats.measurements import read_measurements as read_measurements
from .formats.oem_writer import write_oem as write_oem
from .formats.orbit_file import read_orbit as read_orbit, read_orbits as read_orbits
from .formats.scenario import read_scenario as read_scenario
from .formats.tdm_writer import write_tdm as write_tdm
from .link.budget import LinkBudget as LinkBudget
from .link.doppler import Doppler as Doppler, doppler as doppler
from .link.geometry import Dilution as Dilution, dilution as dilution
from .link.pseudorange import range_residuals as range_residuals
from .report.study import write_study_report as write_study_report
from .simulation.elements import KeplerianElements as KeplerianElements
from .simulation.faults import (
    ClockJump as ClockJump,
    Faults as Faults,
    Gap as Gap,
    LeoFault as LeoFault,
    Manoeuvre as Manoeuvre,
)
from .simulation.scenario import Scenario as Scenario
from .simulation.tracking import Tracking as Tracking, simulate as simulate
from .studies.comparison import Comparison as Comparison, compare as compare
from .studies.monte_carlo.result import StudyResult as StudyResult
from .studies.monte_carlo.run import run_study as run_study
from .studies.monte_carlo.study import Study as Study, Sweep as Sweep, read_study as read_study
from .studies.operations import Operations as Operations, run_operations as run_operations
from .studies.paper_chain import PaperChain as PaperChain, paper_chain as paper_chain
from .studies.validation import Validation as Validation, validate as validate

__version__: str

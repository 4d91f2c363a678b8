"""Fast, exact Monte Carlo simulation and design of polar, CRC-polar and PAC codes.

>>> import polarsim as ps
>>> ps.min_weight(ps.construct("mwd", 128, 64))
MinWeight(distance=16, count=94488)

Each name is imported when first used, so that a short job never waits for Numba or Matplotlib.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"

if TYPE_CHECKING:
    from polarsim.analysis.bounds import deviation as deviation
    from polarsim.analysis.bounds import looser_deviation as looser_deviation
    from polarsim.analysis.bounds import looser_union_bound as looser_union_bound
    from polarsim.analysis.bounds import lower_bound as lower_bound
    from polarsim.analysis.bounds import mwub as mwub
    from polarsim.analysis.bounds import normal_approximation as normal_approximation
    from polarsim.analysis.bounds import union_bound as union_bound
    from polarsim.analysis.limits import meta_converse as meta_converse
    from polarsim.analysis.limits import rcu_bound as rcu_bound
    from polarsim.analysis.mwd import MinWeight as MinWeight
    from polarsim.analysis.mwd import obeys_partial_order as obeys_partial_order
    from polarsim.analysis.mwd import partial_mwd as partial_mwd
    from polarsim.analysis.weights import OutOfReach as OutOfReach
    from polarsim.analysis.weights import min_weight as min_weight
    from polarsim.analysis.weights import weight_spectrum as weight_spectrum
    from polarsim.codes.base import Code as Code
    from polarsim.codes.matrices import generator_matrix as generator_matrix
    from polarsim.codes.matrices import linear_code as linear_code
    from polarsim.codes.matrices import parity_check_matrix as parity_check_matrix
    from polarsim.codes.pattern import PatternCode as PatternCode
    from polarsim.codes.polar import PolarCode as PolarCode
    from polarsim.codes.rate_matching import RateMatchedCode as RateMatchedCode
    from polarsim.codes.systematic import SystematicCode as SystematicCode
    from polarsim.construction.catalog import construct as construct
    from polarsim.construction.catalog import designer as designer
    from polarsim.construction.gaussian import entropy as entropy
    from polarsim.construction.nr import NRCode as NRCode
    from polarsim.construction.sequences import mwd_sequence as mwd_sequence
    from polarsim.construction.sequences import nr_sequence as nr_sequence
    from polarsim.construction.tal_vardy import bit_error_bounds as bit_error_bounds
    from polarsim.decoders.catalog import decoder as decoder
    from polarsim.decoders.own.faults import DecoderError as DecoderError
    from polarsim.decoders.scl.decoder import SCLDecoder as SCLDecoder
    from polarsim.decoders.ties import TieWarning as TieWarning
    from polarsim.files.codes import load_code as load_code
    from polarsim.files.codes import save_code as save_code
    from polarsim.files.export import export as export
    from polarsim.files.indices import read_frozen_set as read_frozen_set
    from polarsim.files.indices import read_info_set as read_info_set
    from polarsim.files.indices import read_sequence as read_sequence
    from polarsim.paper.run import reproduce as reproduce
    from polarsim.plotting import plot as plot
    from polarsim.plotting import plot_cost as plot_cost
    from polarsim.results.curve import Curve as Curve
    from polarsim.results.merge import merge as merge
    from polarsim.results.store import load as load
    from polarsim.running.sweep import Interrupted as Interrupted
    from polarsim.running.sweep import SaveFailed as SaveFailed
    from polarsim.running.sweep import simulate as simulate
    from polarsim.search.design import design as design
else:
    # No name here may also be a module of this package: importing that module would replace it.
    _NAMES_BY_MODULE = {
        "analysis.bounds": (
            "deviation",
            "looser_deviation",
            "looser_union_bound",
            "lower_bound",
            "mwub",
            "normal_approximation",
            "union_bound",
        ),
        "analysis.limits": ("meta_converse", "rcu_bound"),
        "analysis.mwd": ("MinWeight", "obeys_partial_order", "partial_mwd"),
        "analysis.weights": ("OutOfReach", "min_weight", "weight_spectrum"),
        "codes.base": ("Code",),
        "codes.matrices": ("generator_matrix", "linear_code", "parity_check_matrix"),
        "codes.pattern": ("PatternCode",),
        "codes.polar": ("PolarCode",),
        "codes.rate_matching": ("RateMatchedCode",),
        "codes.systematic": ("SystematicCode",),
        "construction.catalog": ("construct", "designer"),
        "construction.gaussian": ("entropy",),
        "construction.nr": ("NRCode",),
        "construction.sequences": ("mwd_sequence", "nr_sequence"),
        "construction.tal_vardy": ("bit_error_bounds",),
        "decoders.catalog": ("decoder",),
        "decoders.own.faults": ("DecoderError",),
        "decoders.scl.decoder": ("SCLDecoder",),
        "decoders.ties": ("TieWarning",),
        "files.codes": ("load_code", "save_code"),
        "files.export": ("export",),
        "files.indices": ("read_frozen_set", "read_info_set", "read_sequence"),
        "paper.run": ("reproduce",),
        "plotting": ("plot", "plot_cost"),
        "search.design": ("design",),
        "results.curve": ("Curve",),
        "results.merge": ("merge",),
        "results.store": ("load",),
        "running.sweep": ("Interrupted", "SaveFailed", "simulate"),
    }
    _HOMES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}
    __all__ = sorted(_HOMES)

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__():
        return [*__all__, "__version__"]

    if "IPython" in sys.modules and (_shell := sys.modules["IPython"].get_ipython()):
        import_module("polarsim.notebook").register(_shell)

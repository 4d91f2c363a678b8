"""Tasks for the list decoder, in few words."""

from polarsim.channels.catalog import choose_channel
from polarsim.decoders.scl.decoder import Scl
from polarsim.estimators.counting.task import FrameTask, simulator
from polarsim.results.experiment import Experiment


def list_task(
    code, list_size=8, metric="min-sum", channel="awgn", value=2.0, seed=0, full_decode=False
):
    experiment = Experiment(code, Scl(list_size, metric), choose_channel(channel))
    return FrameTask(experiment, value, seed, full_decode)


def varied(task, **changes):
    """Return a task of `list_task` with some of its arguments changed."""
    experiment = task.experiment
    arguments = {"code": experiment.code, "channel": experiment.channel.name}
    arguments |= {"value": task.value, "seed": task.seed, "full_decode": task.full_decode}
    return list_task(**arguments | experiment.decoder.options | changes)


def block_engine(task):
    return simulator(task).blocks[0]

"""Run frames in a process of their own, with this tree's polarsim or with the release's."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent
ROUTES = {"default": ("min-sum", False), "full": ("min-sum", True), "exact": ("exact", False)}


class Reply(NamedTuple):
    seconds: float
    failures: list
    memory: int


class Tree:
    def __init__(self, folder, environment=os.environ, python=(sys.executable,)):
        environment = environment | {"PYTHONPATH": f"{folder}{os.pathsep}{folder / 'tests'}"}
        line, pipe = [*python, HERE / "frame_server.py"], subprocess.PIPE
        self.process = subprocess.Popen(line, env=environment, stdin=pipe, stdout=pipe, text=True)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.communicate()

    def run(self, workload, route, first, count):
        (code, list_size, ebn0, _), (metric, full_decode) = workload, ROUTES[route]
        crc = code.crc and int(code.crc)
        point = code.length, code.info_set, crc, list_size, metric, ebn0, full_decode
        print(json.dumps([point, first, count]), file=self.process.stdin, flush=True)
        return Reply(*json.loads(self.process.stdout.readline()))

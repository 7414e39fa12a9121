"""A real Dask scheduler and its worker processes, all on the loopback interface."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager

from fake_stages import until
from shared_files import ROOT


class DaskProcesses:
    """Each process has a home and a folder of its own, and no densities on its search path."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def _start(self, program, *arguments):
        home = self.folder / f"node{len(self.processes)}"
        home.mkdir()
        path = os.pathsep.join(filter(None, [str(ROOT / "tests"), os.environ.get("PYTHONPATH")]))
        environment = {key: value for key, value in os.environ.items() if "LHAPDF" not in key}
        environment |= {"PYTHONPATH": path, "HOME": str(home), "ZZVAL_CACHE": str(home / "cache")}
        command = [sys.executable, "-m", f"distributed.cli.{program}", *map(str, arguments)]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        with (home / "log").open("w") as log:
            self.processes.append(
                subprocess.Popen(command, cwd=home, env=environment, stdout=log, stderr=log)
            )
        return home / "log"

    def start_scheduler(self):
        file = self.folder / "scheduler.json"
        self._start("dask_scheduler", "--port", 0, "--scheduler-file", file)
        until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def add_workers(self, count):
        arguments = (self.address, "--nthreads", 1, "--no-nanny", "--local-directory", ".")
        logs = [self._start("dask_worker", *arguments) for _ in range(count)]
        until(lambda: all("Registered to" in log.read_text() for log in logs))

    def workers(self):
        return {process.pid for process in self.processes[1:] if process.poll() is None}


@contextmanager
def dask_processes(folder):
    cluster = DaskProcesses(folder)
    try:
        cluster.start_scheduler()
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()

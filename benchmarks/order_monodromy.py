"""Monodromy on the chains of five products whose counts are not proved, for two hours at most.

The roots are far more than `solve` could list, so they are kept in a folder of their own in the
cache. Beside them is a log, from which a stopped run goes on with the time that it has left.
"""

import csv
import os
import threading
import time
from contextlib import suppress
from typing import NamedTuple
from unittest import mock

import psutil

from matpol2_homotopy import reduced_system
from matpol2_homotopy.algebra.chains.catalogue import chains_beyond
from matpol2_homotopy.base.work import DeadlinePassed, start_work
from matpol2_homotopy.roots import starts
from matpol2_homotopy.roots.families import OrderFamily, family_of
from matpol2_homotopy.roots.starts.storage import cache_file

from .common import machine, publish, table

PAGE = "results/orders.md"
CHAINS = chains_beyond(20, 5)
JOBS = 2
SECONDS = 2 * 3600
MOST_ROOTS = 4_000_000  # these take 1.3 GB
MILESTONES = (5, 15, 30, 60, 90, 120)  # minutes


class Entry(NamedTuple):
    """A line of the log, with all that has been spent and found so far."""

    seconds: int = 0
    core_seconds: int = 0
    megabytes: int = 0
    loops: int = 0
    paths: int = 0
    roots: int = 0


class Meter(threading.Thread):
    """A watch on the peak memory and the processor time of this process and its workers."""

    def __init__(self):
        super().__init__(daemon=True)
        self.megabytes = 0
        self.core_seconds = 0
        self.done = threading.Event()

    def run(self):
        main = psutil.Process()
        earlier = core_seconds([main])
        while not self.done.wait(0.05):
            with suppress(psutil.NoSuchProcess):
                processes = [main, *main.children()]
                memory = sum(process.memory_info().rss for process in processes)
                self.megabytes = max(self.megabytes, memory / 1e6)
                self.core_seconds = core_seconds(processes) - earlier


def core_seconds(processes):
    return sum(x.user + x.system for x in map(psutil.Process.cpu_times, processes))


def whole_system(name, chain):
    return reduced_system(name, chain=chain).whole


def order_family(chain):
    return family_of(whole_system("exp", chain))


def prepare():
    """Lift the limit on roots, and turn to a cache in which `solve` will not come across them."""
    OrderFamily.most_roots = MOST_ROOTS
    folder = cache_file(order_family(CHAINS[0])).with_name("benchmarks")
    folder.mkdir(parents=True, exist_ok=True)
    os.environ["MATPOL2_CACHE"] = str(folder)


def log_file(family):
    return cache_file(family).with_suffix(".csv")


def read_log(family):
    """Return the entries of the family's log, after one for the state before any work."""
    entries = [Entry()]
    if log_file(family).exists():
        with log_file(family).open(newline="") as file:
            entries += [Entry(*map(int, row)) for row in csv.reader(file)]
    return entries


def go_on(family, before):
    """Run monodromy from the state that the entry `before` describes, until it or its time ends."""
    began = time.time()
    meter = Meter()

    def save(start):
        starts.write_start(cache_file(family), start)
        entry = Entry(
            seconds=round(before.seconds + time.time() - began),
            core_seconds=round(before.core_seconds + meter.core_seconds),
            megabytes=round(max(before.megabytes, meter.megabytes)),
            loops=len(start.carried),
            paths=sum(start.carried),
            roots=len(start.roots),
        )
        with log_file(family).open("a", newline="") as file:
            csv.writer(file).writerow(entry)

    with suppress(DeadlinePassed), start_work(JOBS, None, SECONDS - before.seconds, None) as work:
        work.executor.submit(int).result()  # workers forked later would seem to hold the roots too
        meter.start()
        starts.monodromy(family, work, starts.stored_start(family), save)
    meter.done.set()


def is_finished(family):
    start = starts.stored_start(family)
    return start is not None and start.finished


def count_row(chain):
    """Give the chain the time that it has left, and return what it has found and spent."""
    family = order_family(chain)
    before = read_log(family)[-1]
    if before.seconds < SECONDS and not is_finished(family):
        go_on(family, before)

    last = read_log(family)[-1]
    start = starts.stored_start(family)
    if not start.finished:
        ending = "Time is up"
    elif start.doubt:
        ending = "It gives up"
    else:
        ending = "It finds no more"
    cost = [f"{last.seconds / 60:.1f}", f"{last.core_seconds / 60:.1f}", last.megabytes]
    return [chain, chain.order, f"{last.roots:,}", ending, last.loops, *cost]


def progress_rows(log):
    """Yield the entry nearest to each milestone, and the share of paths since that found a root."""
    earlier = log[0]
    for minutes in MILESTONES:
        entry = min(log, key=lambda x: abs(x.seconds - 60 * minutes))
        if entry.paths > earlier.paths:
            share = (entry.roots - earlier.roots) / (entry.paths - earlier.paths)
            counts = [f"{entry.paths:,}", f"{entry.roots:,}"]
            yield [round(entry.seconds / 60), *counts, f"{share:.2%}"]
        earlier = entry


def monodromy():
    prepare()
    # Monodromy would stop at a count in the catalogue, which is what this run is evidence for.
    with mock.patch.object(OrderFamily, "generic_count", None):
        # The largest comes last, as this process does not give all of its memory back.
        rows = [count_row(chain) for chain in reversed(CHAINS) if not chain.proved]
    headings = ["Chain", "Order", "Roots", "End", "Loops", "Minutes", "Core minutes", "MB"]
    publish(PAGE, "monodromy", table(headings, rows), machine())

    progress = progress_rows(read_log(order_family(CHAINS[0])))
    headings = ["Minute", "Paths", "Roots", "Paths since the row above that found a new root"]
    publish(PAGE, "progress", table(headings, progress))
